#include <omp.h>
#include <stdio.h>

int main(void)
{
    long sum = 0, threads = 0;
#pragma omp parallel num_threads(4) reduction(+ : threads)
    {
        threads++;
#pragma omp for schedule(dynamic, 100) reduction(+ : sum)
        for (long i = 0; i < 100000; i++)
            sum += i * i % 7;
    }
    printf("%ld threads sum to %ld\n", threads, sum);
    return 0;
}
