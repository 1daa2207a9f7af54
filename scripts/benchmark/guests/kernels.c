/* Usage: kernels [NAME]. With no name, it lists the kernels. */
#include "kernels.h"

#include <string.h>

int main(int count, char **arguments)
{
    const struct kernel *lists[] = {arithmetic_kernels, control_kernels, memory_kernels, NULL};
    for (const struct kernel **list = lists; *list; list++)
        for (const struct kernel *kernel = *list; kernel->name; kernel++) {
            if (count == 1)
                printf("%s %s\n", kernel->name, kernel->description);
            else if (strcmp(arguments[1], kernel->name) == 0)
                kernel->run();
        }
    return count == 1 ? EXIT_SUCCESS : EXIT_FAILURE;
}
