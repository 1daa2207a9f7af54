/* Does as its first argument says, to the second. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

int main(int count, char **words)
{
    const char *verb = count > 2 ? words[1] : "";
    if (strcmp(verb, "need") == 0)
        return access(words[2], F_OK) == 0 ? 0 : 3;
    if (strcmp(verb, "crash") == 0)
        abort();
    if (strcmp(verb, "write") == 0) {
        FILE *file = fopen(words[2], "w");
        return !file || fclose(file) != 0;
    }
    if (strcmp(verb, "await") == 0) {
        puts("I am waiting");
        fflush(stdout);
        while (access(words[2], F_OK) != 0)
            continue;
    }
    if (strcmp(verb, "show") == 0) {
        for (int i = 2; i < count; i++)
            printf("<%s>", words[i]);
        const char *greeting = getenv("GREETING");
        printf(" greeting=%s input=%c here=%d\n", greeting ? greeting : "", getchar(),
               access("landmark", F_OK) == 0);
    }
    return 0;
}
