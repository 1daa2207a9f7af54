/* Which bytes the decoder accepts, and that whatever it accepts keeps instruction.h's rules. */
#include <Zydis/Zydis.h>
#include <stdio.h>
#include <string.h>

#include "frontend/isa/x86/decoder/numbering.h"
#include "tests/decoder/listing.h"
#include "tests/support/testing.h"

static enum decode_status status_of(const char *assembly, size_t available)
{
    struct decoded decoded;
    return x86_decode(assemble(assembly), available, LISTING_PC, &decoded);
}

static void test_cut_and_illegal_instructions(void **state)
{
    (void)state;
    assert_int_equal(status_of("mov eax, 1", 5), DECODE_OK);
    assert_int_equal(status_of("mov eax, 1", 4), DECODE_TRUNCATED);
    assert_int_equal(status_of("mov eax, 1", 0), DECODE_TRUNCATED);
    assert_int_equal(status_of("ud2", 15), DECODE_INVALID);
    /* POPCNT as Knights Corner encoded it. */
    assert_int_equal(status_of(".byte 0xc5, 0xfa, 0xb8, 0xc0", 15), DECODE_INVALID);
    /* Unicorn aborts on these: a far call through a register, and a locked compare. */
    assert_int_equal(status_of(".byte 0xff, 0xd8", 15), DECODE_INVALID);
    assert_int_equal(status_of(".byte 0xf0, 0x39, 0x00", 15), DECODE_INVALID);
}

static void test_unsupported_instructions_name_their_cure(void **state)
{
    (void)state;
    static const char *const rows[][2] = {
        {"vaddps zmm0, zmm1, zmm2", "AVX-512; compile with -mno-avx512f"},
        {"vaddps xmm0, xmm1, xmm16", "AVX-512; compile with -mno-avx512f"},
        {"kmovw k1, eax", "AVX-512; compile with -mno-avx512f"},
        {"vaesenc ymm0, ymm1, ymm2", "-mno-vaes"},
        {"vfmaddsd xmm0, xmm1, xmm2, xmm3", "-mno-fma4"},
        {"xsavec [rax]", "-mno-xsavec"},
        {"sha1msg1 xmm0, xmm1", "-mno-sha"},
        {"rdrand eax", "-mno-rdrnd"},
        {"mov fs, eax", "-march=x86-64-v3"},
        {"retfq", "-march=x86-64-v3"},
        {"ret 0x8000", "-march=x86-64-v3"},
        {"enter 8, 1", "-march=x86-64-v3"},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const uint8_t *bytes = assemble(rows[i][0]);
        struct decoded decoded;
        assert_int_equal(x86_decode(bytes, 15, LISTING_PC, &decoded), DECODE_UNSUPPORTED);
        assert_true(decoded.instruction.length >= 2);
        char text[256];
        x86_explain_unsupported(bytes, 15, text, sizeof text);
        assert_contains(text, rows[i][1]);
    }
}

static void test_x86_64_v2_refuses_what_v3_adds(void **state)
{
    (void)state;
    static const char *const rows[][2] = {
        {"vaddps xmm0, xmm1, xmm2", "no AVX;"},  {"vzeroupper", "no AVX;"},
        {"vpaddd ymm0, ymm1, ymm2", "no AVX2;"}, {"vfmadd132sd xmm0, xmm1, xmm2", "no FMA;"},
        {"vcvtph2ps xmm0, xmm1", "no F16C;"},    {"xgetbv", "no XSAVE;"},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const uint8_t *bytes = assemble(rows[i][0]);
        struct decoded decoded;
        assert_int_equal(x86_decode(bytes, 15, LISTING_PC, &decoded), DECODE_OK);
        assert_int_equal(x86_decode_without_avx(bytes, 15, LISTING_PC, &decoded),
                         DECODE_UNSUPPORTED);
        char text[256];
        x86_explain_unsupported(bytes, 15, text, sizeof text);
        assert_contains(text, rows[i][1]);
        assert_contains(text, "--guest-cpu x86-64-v3");
    }
}

static void test_branches_and_flags(void **state)
{
    (void)state;
    static const struct {
        const char *assembly;
        uint64_t target;
        enum branch_kind branch;
        unsigned flags;
    } rows[] = {
        {"jz .-16", LISTING_PC - 16, BRANCH_CONDITIONAL, 0},
        {"loop .", LISTING_PC, BRANCH_CONDITIONAL, 0},
        {"jmp .+300", LISTING_PC + 300, BRANCH_DIRECT_JUMP, 0},
        {"notrack jmp [rax]", 0, BRANCH_INDIRECT_JUMP, 0},
        {".byte 0x66, 0x66, 0x48, 0xe8", LISTING_PC + 8, BRANCH_DIRECT_CALL, 0}, /* As for TLS. */
        {"call [rip+8]", 0, BRANCH_INDIRECT_CALL, 0},
        {"rep ret", 0, BRANCH_RETURN, 0},
        {"ret 8", 0, BRANCH_RETURN, 0},
        {"repne scasb", 0, BRANCH_NONE, INSTRUCTION_REPEATS},
        {"repe cmpsb", 0, BRANCH_NONE, INSTRUCTION_REPEATS},
        {"rep lodsb", 0, BRANCH_NONE, INSTRUCTION_REPEATS},
        {"rep movsb", 0, BRANCH_NONE, INSTRUCTION_REPEATS | INSTRUCTION_FAST_STRING},
        {"rep stosq", 0, BRANCH_NONE, INSTRUCTION_REPEATS | INSTRUCTION_FAST_STRING},
        {"movsb", 0, BRANCH_NONE, 0},
        {"syscall", 0, BRANCH_NONE, INSTRUCTION_SYSTEM},
        {"rdtsc", 0, BRANCH_NONE, INSTRUCTION_SYSTEM},
        {"int3", 0, BRANCH_NONE, INSTRUCTION_SYSTEM},
        {"hlt", 0, BRANCH_NONE, INSTRUCTION_SYSTEM},
        {"mov dr7, rax", 0, BRANCH_NONE, INSTRUCTION_SYSTEM},
    };
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const struct instruction *instruction = decode_assembly(rows[i].assembly);
        assert_int_equal(instruction->branch, rows[i].branch);
        assert_int_equal(instruction->target, rows[i].target);
        assert_int_equal(instruction->flags, rows[i].flags);
    }
}

static void check_registers(const struct uop *uop, const struct formula *formula, bool *written)
{
    for (unsigned i = 0; i < UOP_MAX_SOURCES; i++) {
        unsigned source = uop->sources[i];
        assert_int_equal(source != REGISTER_NONE, i < uop->source_count);
        assert_true(source < DECODER_FIRST_TEMPORARY || written[source]);
        assert_true(source == REGISTER_NONE || !memchr(uop->sources, (int)source, i));
    }
    for (size_t i = 0; i < COUNT_OF(formula->registers); i++)
        assert_true(formula->registers[i] == REGISTER_NONE ||
                    memchr(uop->sources, formula->registers[i], uop->source_count));
    for (unsigned i = 0; i < UOP_MAX_DESTINATIONS; i++) {
        unsigned destination = uop->destinations[i];
        assert_int_equal(destination != REGISTER_NONE, i < uop->destination_count);
        assert_true(destination < REGISTER_COUNT);
        assert_true(destination == REGISTER_NONE ||
                    !memchr(uop->destinations, (int)destination, i));
        written[destination] = true;
    }
}

static void check_rules(const struct instruction *instruction)
{
    assert_in_range(instruction->uop_count, 1, INSTRUCTION_MAX_UOPS);
    assert_false(instruction->uops[0].fused);
    bool written[REGISTER_COUNT] = {0};
    unsigned accesses = 0;
    bool has_stored = false;
    for (unsigned i = 0; i < instruction->uop_count; i++) {
        const struct uop *uop = &instruction->uops[i];
        check_registers(uop, &instruction->formulas[i], written);
        if (uop_has_address(uop)) {
            assert_int_equal(uop->access, accesses++);
            assert_true(instruction->access_bytes[uop->access] > 0 && !has_stored);
        }
        has_stored |= uop->class == UOP_STORE_ADDRESS;
        assert_int_equal(uop->class == UOP_STORE_ADDRESS,
                         i + 1 < instruction->uop_count && uop[1].class == UOP_STORE_DATA);
        assert_int_equal(uop->class == UOP_BRANCH,
                         instruction->branch != BRANCH_NONE && i + 1 == instruction->uop_count);
        assert_true(uop->class != UOP_MOVE || uop->source_count * uop->destination_count == 1);
        assert_true(uop->class != UOP_ZERO || uop->source_count == 0);
    }
    assert_int_equal(accesses, instruction->access_count);
    assert_true(!instruction->fuses_as || instruction->uop_count == 1);
}

static bool is_promised(const uint8_t *bytes)
{
    static const char sets[] = " ADOX_ADCX AES BMI1 BMI2 CLFSH CMOV CMPXCHG16B FAT_NOP FCMOV "
                               "FXSAVE FXSAVE64 LAHF LZCNT MOVBE PAUSE PCLMULQDQ PENTIUMMMX POPCNT "
                               "PREFETCH_NOP SSE SSE2 SSE2MMX SSE3 SSE3X87 SSE4 SSE42 SSEMXCSR "
                               "SSE_PREFETCH SSSE3 SSSE3MMX X87 ";
    ZydisDisassembledInstruction result;
    if (ZYAN_FAILED(ZydisDisassembleIntel(ZYDIS_MACHINE_MODE_LONG_64, 0, bytes,
                                          INSTRUCTION_MAX_BYTES, &result)))
        return false; /* An m5op. */
    char word[64];
    snprintf(word, sizeof word, " %s ", ZydisISASetGetString(result.info.meta.isa_set));
    return strstr(sets, word);
}

/* Random bytes after each kind of prefix and escape, so that every opcode is tried many times. */
static void test_every_encoding_keeps_the_rules(void **state)
{
    (void)state;
    static const char *const prefixes[] = {"", "\x66", "\xf2", "\xf3", "\xf0", "\x48", "\xf0\x48"};
    static const char *const escapes[] = {"", "\x0f", "\x0f\x38", "\x0f\x3a", "\xc4\xe2"};
    uint64_t seed = 1;
    unsigned accepted = 0;
    for (unsigned trial = 0; trial < 300000; trial++) {
        uint64_t words[] = {random_next(&seed), random_next(&seed)};
        char bytes[2 * sizeof words];
        char *end = stpcpy(bytes, prefixes[trial % COUNT_OF(prefixes)]);
        memcpy(stpcpy(end, escapes[trial % COUNT_OF(escapes)]), words, sizeof words);

        struct decoded decoded;
        enum decode_status status = x86_decode((uint8_t *)bytes, 15, LISTING_PC, &decoded);
        if (status == DECODE_OK)
            check_rules(&decoded.instruction);
        if (status == DECODE_UNSUPPORTED)
            assert_false(is_promised((uint8_t *)bytes));
        accepted += status == DECODE_OK;
    }
    assert_true(accepted > 50000);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_cut_and_illegal_instructions),
        cmocka_unit_test(test_unsupported_instructions_name_their_cure),
        cmocka_unit_test(test_x86_64_v2_refuses_what_v3_adds),
        cmocka_unit_test(test_branches_and_flags),
        cmocka_unit_test(test_every_encoding_keeps_the_rules),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
