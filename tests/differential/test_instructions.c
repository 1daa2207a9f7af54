/* Random instructions, on wpsim's processor and on the host's: the registers, defined flags, memory
 * and faults must agree, with a sink and without, and so must the decoder's claims.
 *
 * WPSIM_TRIALS and WPSIM_SEED choose a longer or another run, and WPSIM_WITHOUT=" a b " leaves
 * out mnemonics. */
#include <inttypes.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "frontend/isa/x86/decoder/decoder.h"
#include "tests/differential/claims.h"
#include "tests/differential/emulation.h"
#include "tests/differential/generator.h"
#include "tests/differential/vendors.h"
#include "tests/support/testing.h"

enum { DEFAULT_TRIALS = 12000, BATCH_TRIALS = 1000, REPORTS_PER_MNEMONIC = 2, STATUS_SKIPPED = 77 };

struct trial_counts {
    uint64_t trials, faults, disagreements;
    uint64_t by_mnemonic[ZYDIS_MNEMONIC_MAX_VALUE + 1];
};

typedef void trial_maker(const struct generator *generator, uint64_t *seed, struct trial *trial);

static uint64_t setting(const char *name, uint64_t fallback)
{
    const char *text = getenv(name);
    return text ? strtoull(text, NULL, 0) : fallback;
}

static void report(const struct comparison *comparison, const char *fault)
{
    const struct trial *before = &comparison->before;
    char assembly[128];
    x86_disassemble(before->code, before->length, TRIAL_PC, assembly, sizeof assembly);
    printf("%s [", assembly);
    for (unsigned i = 0; i < before->length; i++)
        printf("%02x", before->code[i]);
    printf("]: %s (signal %d on the host, %d in wpsim)\n", fault, comparison->host->signal,
           comparison->emulated.signal);
    for (unsigned i = 0; i < comparison->x86.info.operand_count_visible; i++)
        if (operand_register(&comparison->x86.operands[i]))
            print_register("before", operand_register(&comparison->x86.operands[i]), before);
    if (comparison->culprit) {
        print_register("before", comparison->culprit, before);
        print_register("host", comparison->culprit, comparison->host);
        print_register("wpsim", comparison->culprit, &comparison->emulated);
        print_register("twin", comparison->culprit, comparison->host_twin);
    }
    for (size_t i = 0; i < DATA_BYTES; i++)
        if (comparison->host->data[i] != comparison->emulated.data[i])
            printf("    byte %zx: host %02x, wpsim %02x\n", DATA_START + i,
                   comparison->host->data[i], comparison->emulated.data[i]);
}

static const char *check_emulation(struct comparison *comparison)
{
    const struct trial *host = comparison->host;
    const struct trial *emulated = &comparison->emulated;
    /* A non-canonical stack address is a bus error on the host. */
    if ((host->signal == SIGBUS ? SIGSEGV : host->signal) != emulated->signal)
        return "they do not fault alike";
    if (host->float_code != emulated->float_code)
        return "they name different floating-point exceptions";
    if (host->registers.integer[X86_RIP] != emulated->registers.integer[X86_RIP])
        return "the program counter differs";
    for (unsigned number = DECODER_RAX; number <= DECODER_MXCSR; number++)
        if (!register_agrees(&comparison->x86, &comparison->leeway, number, host, emulated)) {
            comparison->culprit = number;
            return "a register differs";
        }
    if (!comparison->leeway.result && memcmp(host->data, emulated->data, DATA_BYTES) != 0)
        return "memory differs";
    if (!exceptions_agree(&comparison->x86, host, emulated)) {
        comparison->culprit = DECODER_MXCSR;
        return "the exception flags differ";
    }
    return NULL;
}

static void prepare(struct comparison *comparison, struct emulation *emulation, uint64_t *seed)
{
    const struct trial *before = &comparison->before;
    assert_true(parse_trial(before, &comparison->x86));
    assert_int_equal(x86_decode(before->code, before->length, TRIAL_PC, &comparison->decoded),
                     DECODE_OK);
    comparison->leeway = leeway_of(&comparison->x86, before);
    comparison->culprit = REGISTER_NONE;
    comparison->emulated = *before;
    emulate(emulation, true, &comparison->emulated);
    comparison->record_count = emulation->record_count;
    memcpy(comparison->records, emulation->records, sizeof comparison->records);
    make_twin(comparison, seed);
}

/* What is left open by the way that the instruction went. */
static void widen_leeway(struct comparison *comparison)
{
    const struct x86_instruction *x86 = &comparison->x86;
    const struct trial *host = comparison->host;
    /* A string comparison that faults may keep the flags of its earlier iterations, or not. */
    if (host->signal && is_repeated(x86))
        comparison->leeway.flags |= CARRY_FLAG | STATUS_FLAGS;
    /* An x87 store that faults may have written its first bytes. */
    comparison->leeway.result |= host->signal && uses_x87(x86);
    /* A gather that faults may have loaded later elements too. */
    comparison->leeway.gather_mask = host->signal && is_gather(x86);
    comparison->leeway.result |= comparison->leeway.gather_mask;
    /* A bit scan of zero has no defined result. */
    comparison->leeway.result |=
        is_one_of(x86, " bsf bsr ") && (host->registers.integer[X86_RFLAGS] & ZYDIS_CPUFLAG_ZF);
}

static bool unmasks_exceptions(const struct trial *trial)
{
    return ~fxsave_of(trial)->control & EXCEPTION_FLAGS;
}

static const char *judge(struct comparison *comparison, struct emulation *emulation)
{
    widen_leeway(comparison);
    const char *fault = check_emulation(comparison);
    if (fault)
        return fault;
    struct trial unrecorded = comparison->before;
    emulate(emulation, false, &unrecorded);
    if (memcmp(&unrecorded, &comparison->emulated, sizeof unrecorded) != 0)
        return "it computes something else without a sink";
    /* The decoder's claims are about instructions that complete. */
    return comparison->host->signal || unmasks_exceptions(&comparison->before)
               ? NULL
               : check_claims(comparison);
}

static void run_on_host(const char *path, struct trial *trials, size_t count)
{
    FILE *file = fopen(path, "w+");
    assert_non_null(file);
    assert_int_equal(fwrite(trials, sizeof *trials, count, file), count);
    assert_int_equal(fflush(file), 0);
    assert_int_equal(run_command(WORDS(GUEST("differential/oracle"), path)).status, 0);
    rewind(file);
    assert_int_equal(fread(trials, sizeof *trials, count, file), count);
    remove(path); /* Before it is closed, so that it never goes to the disk. */
    fclose(file);
}

static struct trial for_host(const struct x86_instruction *x86, const struct trial *trial)
{
    struct trial copy = *trial;
    if (!__builtin_cpu_is("intel"))
        encode_for_any_vendor(x86, copy.code);
    return copy;
}

static void run_batch(const struct generator *generator, trial_maker *make_trial, uint64_t *seed,
                      struct trial_counts *counts)
{
    struct comparison *comparisons = allocate(BATCH_TRIALS, sizeof *comparisons);
    struct trial(*host)[2] = allocate(BATCH_TRIALS, sizeof *host);
    struct emulation emulation;
    emulation_open(&emulation);
    for (size_t i = 0; i < BATCH_TRIALS; i++) {
        make_trial(generator, seed, &comparisons[i].before);
        prepare(&comparisons[i], &emulation, seed);
        host[i][0] = for_host(&comparisons[i].x86, &comparisons[i].before);
        host[i][1] = for_host(&comparisons[i].x86, &comparisons[i].twin);
        comparisons[i].host = &host[i][0];
        comparisons[i].host_twin = &host[i][1];
    }
    run_on_host(scratch_path("trials"), (struct trial *)host, 2 * (size_t)BATCH_TRIALS);

    for (struct comparison *each = comparisons; each < comparisons + BATCH_TRIALS; each++) {
        const char *fault = judge(each, &emulation);
        counts->trials++;
        counts->faults += each->host->signal != 0;
        counts->disagreements += fault != NULL;
        if (fault && counts->by_mnemonic[each->x86.info.mnemonic]++ < REPORTS_PER_MNEMONIC)
            report(each, fault);
    }
    emulation_close(&emulation);
    free(host);
    free(comparisons);
}

/* Returns the share of the trials that fault. */
static double compare_with_host(trial_maker *make_trial)
{
    struct generator *generator = generator_create();
    struct trial_counts counts = {0};
    setvbuf(stdout, NULL, _IOLBF, 0); /* Keeps the reports, should Unicorn crash. */
    uint64_t seed = setting("WPSIM_SEED", 1);
    while (counts.trials < setting("WPSIM_TRIALS", DEFAULT_TRIALS))
        run_batch(generator, make_trial, &seed, &counts);

    for (int mnemonic = 0; mnemonic <= ZYDIS_MNEMONIC_MAX_VALUE; mnemonic++)
        if (counts.by_mnemonic[mnemonic])
            printf("%s:%" PRIu64 " ", ZydisMnemonicGetString(mnemonic),
                   counts.by_mnemonic[mnemonic]);
    printf("%" PRIu64 " trials drawn from %zu mnemonics, %" PRIu64 " of which fault: %" PRIu64
           " disagreements\n",
           counts.trials, generator_mnemonic_count(generator), counts.faults, counts.disagreements);
    generator_destroy(generator);
    assert_int_equal(counts.disagreements, 0);
    return (double)counts.faults / (double)counts.trials;
}

static void test_random_instructions_match_the_host(void **state)
{
    (void)state;
    assert_true(compare_with_host(generate_trial) < 0.2);
}

static void test_unmasked_exceptions_match_the_host(void **state)
{
    (void)state;
    double faulting_share = compare_with_host(generate_unmasked_trial);
    assert_true(faulting_share > 0.1 && faulting_share < 0.5);
}

int main(void)
{
    if (!__builtin_cpu_supports("bmi2") || isa_x86_64_v3.host_lacks())
        return STATUS_SKIPPED;
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_random_instructions_match_the_host),
        cmocka_unit_test(test_unmasked_exceptions_match_the_host),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
