/* Copies its input in capitals, then prints $GREETING and exits with the status in its argument. */
#include <stdio.h>
#include <stdlib.h>

int main(int count, char **arguments)
{
    for (int c; (c = getchar()) != EOF;)
        putchar(c >= 'a' && c <= 'z' ? c - 'a' + 'A' : c);
    if (getenv("GREETING"))
        puts(getenv("GREETING"));
    return count > 1 ? (int)strtol(arguments[1], NULL, 10) : 0;
}
