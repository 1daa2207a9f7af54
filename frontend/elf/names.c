#include "frontend/elf/names.h"

#include <libiberty/demangle.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/basics.h"
#include "frontend/elf/rust_names.h"

char *name_demangled(const char *symbol)
{
    char *name = rust_name_demangled(symbol); /* First, since its legacy names are valid C++ too. */
    if (!name && strncmp(symbol, "_Z", 2) == 0)
        name = cplus_demangle_v3(symbol, DMGL_PARAMS);
    return name ? name : text_format("%s", symbol);
}

/* Removes each `opening`, and what follows it up to and including a `closing`. */
static void remove_each(char *name, const char *opening, const char *closing)
{
    for (char *start, *end; (start = strstr(name, opening)) && (end = strstr(start, closing));) {
        end += strlen(closing);
        memmove(start, end, strlen(end) + 1);
    }
}

/* What nobody writes in source: the marks of clones, ABI tags and the anonymous namespace. */
static void remove_decorations(char *name)
{
    remove_each(name, " [clone ", "]");
    remove_each(name, "[abi:", "]");
    remove_each(name, "(anonymous namespace)", "::");
    if (!strchr(name, '('))
        name[strcspn(name, ".@")] = '\0';
}

static void remove_qualifiers(char *name)
{
    char *closing = strrchr(name, ')');
    if (closing)
        closing[1] = '\0';
}

static void remove_parameters(char *name)
{
    char *closing = strrchr(name, ')');
    int depth = 0;
    for (size_t i = closing ? (size_t)(closing - name) + 1 : 0; i-- > 0;) {
        depth += (name[i] == ')') - (name[i] == '(');
        if (depth == 0) {
            name[i] = '\0';
            return;
        }
    }
}

/* Each leaves a shorter form that a user may type. */
static void (*const shortenings[])(char *) = {
    remove_decorations,
    remove_qualifiers,
    remove_parameters,
    remove_template_arguments,
};

char *name_unqualified(const char *demangled)
{
    char *name = text_format("%s", demangled);
    for (size_t i = 0; i < COUNT_OF(shortenings); i++)
        shortenings[i](name);
    size_t start = strlen(name);
    while (start > 0 && !strchr(": ", name[start - 1]))
        start--;
    return memmove(name, name + start, strlen(name + start) + 1);
}

/* Code that the compiler has split off a function, and which the function's callers do not call.
 * Two dots are no suffix: Rust's legacy mangling writes them for "::". */
static bool is_fragment(const char *symbol)
{
    static const char *const suffixes[] = {".cold", "._omp_", ".resolver"};
    for (size_t i = 0; i < COUNT_OF(suffixes); i++)
        for (const char *at = symbol; *at && (at = strstr(at + 1, suffixes[i]));)
            if (at[-1] != '.')
                return true;
    return false;
}

enum name_fit name_fit(const char *typed, const char *symbol, const char *demangled)
{
    if (strcmp(typed, symbol) == 0)
        return FITS_WHOLE;
    if (is_fragment(symbol))
        return FITS_NOT;
    size_t stem_length = strcspn(symbol, ".@");
    if (strlen(typed) == stem_length && strncmp(typed, symbol, stem_length) == 0)
        return FITS_WHOLE;
    if (rust_is_symbol(symbol))
        return rust_name_fit(typed, demangled);

    bool global = strncmp(typed, "::", 2) == 0;
    typed += global ? 2 : 0;
    char *name = text_format("%s", demangled);
    enum name_fit best = fit_of_ending(typed, name);
    for (size_t i = 0; i < COUNT_OF(shortenings); i++) {
        shortenings[i](name);
        enum name_fit fit = fit_of_ending(typed, name);
        best = MAX(best, fit);
    }
    free(name);
    return global && best == FITS_END ? FITS_NOT : best;
}
