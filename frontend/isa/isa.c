#include "frontend/isa/isa.h"

#include <stdlib.h>
#include <string.h>

#include "common/base/basics.h"
#include "common/base/text.h"

/* The processors of each set go from the oldest to the newest. */
static const struct isa *const isas[] = {&isa_x86_64_v2, &isa_x86_64_v3};

static const struct isa *newest_that_runs(unsigned elf_machine)
{
    const struct isa *newest = NULL;
    for (size_t i = 0; i < COUNT_OF(isas); i++) {
        if (isas[i]->elf_machine != elf_machine)
            continue;
        const char *lacking = isas[i]->host_lacks();
        if (newest && lacking)
            warning("this host lacks %s, so the program runs on %s, and its results differ from "
                    "those on %s; give --guest-cpu %s on every host",
                    lacking, newest->guest_cpu, isas[i]->guest_cpu, newest->guest_cpu);
        else
            newest = isas[i];
    }
    return newest;
}

const struct isa *isa_for_elf_machine(unsigned elf_machine)
{
    const struct isa *isa = newest_that_runs(elf_machine);
    return isa ? isa : newest_that_runs(isas[0]->elf_machine);
}

const struct isa *isa_by_name(const char *name, const char *guest_cpu)
{
    for (size_t i = 0; i < COUNT_OF(isas); i++)
        if (strcmp(isas[i]->name, name) == 0 &&
            (!guest_cpu || strcmp(isas[i]->guest_cpu, guest_cpu) == 0))
            return isas[i];
    return NULL;
}

const struct isa *isa_by_guest_cpu(const char *guest_cpu, struct error *error)
{
    for (size_t i = 0; i < COUNT_OF(isas); i++)
        if (strcmp(isas[i]->guest_cpu, guest_cpu) == 0)
            return isas[i];
    char *names = NULL;
    for (size_t i = 0; i < COUNT_OF(isas); i++)
        text_append(&names, " or ", isas[i]->guest_cpu);
    error_set(error, STATUS_ERROR, "there is no guest CPU '%.60s'; give %s", guest_cpu, names);
    free(names);
    return NULL;
}
