/* Instructions in words: their assembly text, and why one is refused. */
#include <stdio.h>
#include <string.h>

#include "common/base/basics.h"
#include "frontend/isa/x86/decoder/decoder.h"
#include "frontend/isa/x86/decoder/operands.h"

void x86_disassemble(const uint8_t *bytes, size_t available, uint64_t pc, char *text,
                     size_t text_bytes)
{
    ZydisDisassembledInstruction result;
    bool valid = ZYAN_SUCCESS(
        ZydisDisassembleIntel(ZYDIS_MACHINE_MODE_LONG_64, pc, bytes, available, &result));
    const struct m5op *m5op = x86_m5op_at(bytes, available);
    snprintf(text, text_bytes, "%s", valid ? result.text : m5op ? m5op->name : "(invalid)");
}

/* The extensions that a compiler can be told to use, by the start of Zydis's name for them. */
static const struct extension {
    const char *prefix, *name, *flag;
} extensions[] = {
    {"AVX512", "AVX-512", "-mno-avx512f"},
    {"AVX_VNNI", "AVX-VNNI", "-mno-avxvnni"},
    {"FMA4", "FMA4", "-mno-fma4"},
    {"XOP", "XOP", "-mno-xop"},
    {"VAES", "VAES", "-mno-vaes"},
    {"VPCLMULQDQ", "VPCLMULQDQ", "-mno-vpclmulqdq"},
    {"AVX_GFNI", "GFNI", "-mno-gfni"},
    {"AMX", "AMX", "-mno-amx-tile"},
    {"SHA", "SHA", "-mno-sha"},
    {"GFNI", "GFNI", "-mno-gfni"},
    {"SSE4A", "SSE4a", "-mno-sse4a"},
    {"TBM", "TBM", "-mno-tbm"},
    {"AMD3DNOW", "3DNow!", "-mno-3dnow"},
    {"RDRAND", "RDRAND", "-mno-rdrnd"},
    {"RDSEED", "RDSEED", "-mno-rdseed"},
    {"RDWRFSGS", "FSGSBASE", "-mno-fsgsbase"},
    {"XSAVEC", "XSAVEC", "-mno-xsavec"},
    {"XSAVEOPT", "XSAVEOPT", "-mno-xsaveopt"},
    {"RTM", "RTM", "-mno-rtm"},
};

void x86_explain_unsupported(const uint8_t *bytes, size_t available, char *text, size_t text_bytes)
{
    if (x86_m5op_at(bytes, available)) {
        snprintf(text, text_bytes, "wpsim does not run this operation of gem5's; remove the call");
        return;
    }
    struct x86_instruction x86;
    bool is_valid = ZYAN_SUCCESS(x86_parse(bytes, available, 0, &x86));
    const char *set = is_valid ? ZydisISASetGetString(x86.info.meta.isa_set) : "";
    if (is_valid && x86_needs_v3(&x86)) {
        snprintf(text, text_bytes,
                 "x86-64-v2 has no %s; give --guest-cpu x86-64-v3 on a host with AVX2, "
                 "or compile with -mno-avx",
                 ZydisISAExtGetString(x86.info.meta.isa_ext));
        return;
    }
    for (size_t i = 0; i < COUNT_OF(extensions); i++)
        if (strncmp(set, extensions[i].prefix, strlen(extensions[i].prefix)) == 0) {
            snprintf(text, text_bytes,
                     "wpsim does not run %s; compile with %s, or with -march=x86-64-v3",
                     extensions[i].name, extensions[i].flag);
            return;
        }
    snprintf(text, text_bytes,
             "wpsim does not run it; compile with -march=x86-64-v3, and remove it from any "
             "assembly code");
}
