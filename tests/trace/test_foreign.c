/* Other simulators' traces: what their records become, how they are told apart, and conversion. */
#include "tests/trace/foreign_files.h"

#include <unistd.h>

#include "frontend/trace/foreign/operation.h"

#define REAL_TRACE(name) SOURCE_DIR "/../shared/traces/" name

enum { SP = 6, FLAGS = 25, IP = 26 };

static struct stream *read_champsim(const struct champsim_row *rows, size_t count)
{
    struct buffer file = {0};
    for (size_t i = 0; i < count; i++)
        put_champsim(&file, &rows[i], 64);
    return stream_read(save(&file, "rows.champsimtrace"), WHOLE_TRACE);
}

static struct stream *read_cvp(const struct cvp_row *rows, size_t count, enum trace_format format)
{
    struct buffer file = {0};
    for (size_t i = 0; i < count; i++)
        put_cvp(&file, &rows[i], format);
    return stream_read(save(&file, trace_format_name(format)), WHOLE_TRACE);
}

#define assert_classes(record, ...)                                   \
    assert_class_list((record).instruction, (uint8_t[]){__VA_ARGS__}, \
                      sizeof(uint8_t[]){__VA_ARGS__})
static void assert_class_list(const struct instruction *instruction, const uint8_t *classes,
                              size_t count)
{
    assert_int_equal(instruction->uop_count, count);
    for (size_t i = 0; i < count; i++)
        assert_int_equal(instruction->uops[i].class, classes[i]);
}

static void test_champsim_branch_kinds(void **state)
{
    (void)state;
    static const struct champsim_row rows[] = {
        {0x100, 0, .writes = {IP}},
        {0x200, 0, .writes = {IP}, .reads = {0, 0, 9}},
        {0x300, 0, .writes = {0, IP}, .reads = {IP, FLAGS}},
        {0x302, 1, .writes = {IP}, .reads = {IP, 9}},
        {0x400, 0, .writes = {IP, SP}, .reads = {IP, SP}, .stores = {0x8000}},
        {0x500, 0, .writes = {IP, SP}, .reads = {IP, SP, 9}, .stores = {0x7ff8}},
        {0x600, 0, .writes = {IP, SP}, .reads = {SP}, .loads = {0x7ff8}},
        {0x502, 0, .writes = {IP, 9}, .reads = {FLAGS}},
        {0x504, 1, .writes = {3}, .reads = {IP}},
    };
    static const uint8_t kinds[] = {BRANCH_DIRECT_JUMP, BRANCH_INDIRECT_JUMP, BRANCH_CONDITIONAL,
                                    BRANCH_CONDITIONAL, BRANCH_DIRECT_CALL,   BRANCH_INDIRECT_CALL,
                                    BRANCH_RETURN,      BRANCH_CONDITIONAL,   BRANCH_NONE};
    struct stream *stream = read_champsim(rows, COUNT_OF(rows));
    assert_int_equal(stream->count, COUNT_OF(rows));
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        const struct record *record = &stream->records[i];
        assert_int_equal(record->instruction->branch, kinds[i]);
        assert_int_equal((record->flags & RECORD_TAKEN) != 0,
                         kinds[i] == BRANCH_CONDITIONAL ? rows[i].taken : kinds[i] != BRANCH_NONE);
        if (i + 1 < COUNT_OF(rows))
            assert_int_equal(record->next_pc, rows[i + 1].pc);
    }
    assert_classes(stream->records[4], UOP_STORE_ADDRESS, UOP_STORE_DATA, UOP_STACK, UOP_BRANCH);
    assert_classes(stream->records[6], UOP_LOAD, UOP_STACK, UOP_BRANCH);
    stream_destroy(stream);
}

static void test_champsim_ignores_an_unused_taken_byte(void **state)
{
    static const struct champsim_row rows[] = {
        {0x100, 0xa7, .writes = {3}},
        {0x104, 0xff, .writes = {IP}},
        {0x200, 0x02, .writes = {IP, SP}, .reads = {SP}},
    };
    struct stream *stream = read_champsim(rows, COUNT_OF(rows));
    assert_int_equal(stream->records[0].flags, 0);
    assert_int_equal(stream->records[0].next_pc, 0x104);
    assert_int_equal(stream->records[1].flags, RECORD_TAKEN);
    assert_int_equal(stream->records[2].flags, RECORD_TAKEN);
    stream_destroy(stream);

    struct buffer file = {0};
    put_champsim(&file, &(struct champsim_row){0x100, 2, .writes = {IP}, .reads = {IP, FLAGS}}, 64);
    assert_unreadable(save(&file, "conditional"), FORMAT_CHAMPSIM, "taken byte");
}

enum { LOOP_TRIPS = 1000 };

/* A loop whose first branch reads these registers. A coin decides whether the branch falls through
 * or is taken; or, with `always_taken`, which of two targets it has. */
static json_t *replay_coin_loop(uint8_t first_source, uint8_t second_source, bool always_taken)
{
    struct buffer file = {0};
    uint64_t random = 1;
    for (int i = 0; i < LOOP_TRIPS; i++) {
        bool heads = random_next(&random) % 2;
        struct champsim_row branch = {0x100, heads || always_taken, .writes = {IP},
                                      .reads = {first_source, second_source}};
        put_champsim(&file, &branch, 64);
        put_champsim(&file, &(struct champsim_row){heads ? 0x200 : 0x102, .writes = {IP}}, 64);
    }
    return wpsim_result(WORDS("replay", "--check", save(&file, "coin.champsimtrace")));
}

static void test_champsim_predicts_a_branch_that_fits_no_rule(void **state)
{
    json_t *conditional = replay_coin_loop(IP, FLAGS, false);
    json_t *other = replay_coin_loop(0, FLAGS, false);
    assert_json_equal(json_at(conditional, "stats.branch"), json_at(other, "stats.branch"));
    assert_in_range(count_at(other, "stats.branch.mispredictions"), 400, 600);

    json_t *through_stack = replay_coin_loop(SP, 0, true);
    assert_in_range(count_at(through_stack, "stats.branch.indirect_mispredictions"), 400, 600);
}

static void test_champsim_lengths_and_targets_are_learnt(void **state)
{
    (void)state;
    struct champsim_row branch = {0x100, 1, .writes = {IP}, .reads = {IP, FLAGS}};
    struct champsim_row fall = branch;
    fall.taken = 0;
    struct champsim_row rows[] = {branch, {.pc = 0xfd}, fall, {.pc = 0x106}, branch, {.pc = 0xfd}};
    struct stream *stream = read_champsim(rows, COUNT_OF(rows));
    const struct record *records = stream->records;
    assert_int_equal(records[0].instruction->target, 0xfd);
    assert_int_equal(records[0].instruction->flags,
                     INSTRUCTION_FOREIGN | INSTRUCTION_LENGTH_GUESSED);
    assert_int_equal(records[1].instruction->length, 3);
    assert_int_equal(records[2].instruction->length, 6);
    assert_int_equal(records[2].instruction->target, 0xfd);
    assert_int_equal(records[2].instruction->flags, INSTRUCTION_FOREIGN);
    assert_true(records[3].instruction->flags & INSTRUCTION_LENGTH_GUESSED); /* Before a gap. */
    assert_ptr_equal(records[4].instruction, records[2].instruction);
    assert_int_equal(records[5].next_pc, 0x100);
    stream_destroy(stream);
}

static void test_champsim_accesses(void **state)
{
    (void)state;
    static const struct champsim_row rows[] = {
        {0x100, .writes = {3}, .reads = {4, 5}, .loads = {0, 0, 0xa0}},
        {0x104, .writes = {FLAGS}, .reads = {3}, .loads = {0xb0}},
        {0x108, .reads = {SP, 3}, .writes = {SP}, .stores = {0xc0}},
        {0x10c, .writes = {3}, .reads = {4}, .stores = {0xd0}, .loads = {0xe0, 0xe8, 0xf0}},
    };
    struct stream *stream = read_champsim(rows, COUNT_OF(rows));
    const struct record *records = stream->records;
    assert_classes(records[0], UOP_LOAD);
    assert_int_equal(records[0].addresses[0], 0xa0);
    assert_int_equal(records[0].instruction->uops[0].source_count, 2);
    uint8_t loaded = records[0].instruction->uops[0].destinations[0];
    assert_classes(records[1], UOP_LOAD, UOP_ALU);
    assert_int_equal(records[1].instruction->uops[0].sources[0], loaded);
    assert_classes(records[2], UOP_STORE_ADDRESS, UOP_STORE_DATA, UOP_STACK);
    assert_int_equal(records[2].instruction->uops[0].source_count, 1);
    assert_int_equal(records[2].instruction->uops[0].sources[0], FOREIGN_STACK);
    assert_int_equal(records[2].instruction->uops[1].sources[0], loaded);

    assert_int_equal(stream->end.instructions, 4);
    assert_int_equal(stream->count, 6);
    assert_int_equal(records[3].flags, RECORD_HAS_ADDRESS | RECORD_CONTINUES);
    assert_int_equal(records[3].addresses[0], 0xf0);
    assert_int_equal(records[4].addresses[0], 0xe8);
    assert_int_equal(records[5].addresses[0], 0xe0);
    assert_int_equal(records[5].addresses[1], 0xd0);
    stream_destroy(stream);
}

static void test_cbp_addresses(void **state)
{
    (void)state;
    static const struct cvp_row rows[] = {
        {0x100, 1, 0x8000, 1, {31}, 3, {29, 30, 31}, .updates_base = 1},
        {0x104, 2, 0x9000, 3, {0, 1, 2}, .has_offset = 1},
        {0x108, 1, 0x9000, 1, {0}, .destination_count = 1, .destinations = {33}},
        {0x10c, 0, 0, 2, {65, 0}, .destination_count = 1, .destinations = {65}},
    };
    struct stream *stream = read_cvp(rows, COUNT_OF(rows), FORMAT_CBP2025);
    const struct record *records = stream->records;
    assert_classes(records[0], UOP_LOAD, UOP_ALU);
    assert_int_equal(records[0].instruction->uops[0].destination_count, 2);
    assert_int_equal(records[0].instruction->uops[1].destinations[0], FOREIGN_STACK);
    assert_int_equal(records[0].instruction->access_bytes[0], 8);
    assert_classes(records[1], UOP_STORE_ADDRESS, UOP_STORE_DATA);
    assert_int_equal(records[1].instruction->uops[0].source_count, 2);
    assert_int_equal(records[1].instruction->uops[1].source_count, 1);
    assert_classes(records[2], UOP_VECTOR_LOAD);
    assert_int_equal(records[3].instruction->uops[0].source_count, 1);
    assert_int_equal(records[3].instruction->uops[0].destination_count, 0);
    assert_int_equal(records[0].instruction->uops[0].result_file, FILE_INTEGER);
    assert_int_equal(records[1].instruction->uops[0].result_file, FILE_NONE);
    assert_int_equal(records[2].instruction->uops[0].result_file, FILE_VECTOR);
    assert_int_equal(records[3].instruction->uops[0].result_file, FILE_NONE);
    stream_destroy(stream);
}

static void test_what_cvp1_leaves_out_is_inferred(void **state)
{
    (void)state;
    static const struct cvp_row rows[] = {
        {0x100, 4, 0x200, .destination_count = 1, .destinations = {30}},
        {0x200, 5, 0x300, 1, {30}, .destination_count = 1, .destinations = {30}},
        {0x300, 5, 0x204, .source_count = 1, .sources = {30}},
        {0x204, 1, 0x8000, 1, {1}, 2, {0, 1}, .values = {5, 0x8008}},
        {0x208, 1, 0x8000, 1, {1}, 2, {0, 1}, .values = {5, 0x70000}},
        {0x20c, 0, 0, .source_count = 2, .sources = {0, 1}},
        {.pc = 0x210, .class = 3},
    };
    struct stream *stream = read_cvp(rows, COUNT_OF(rows), FORMAT_CVP1);
    const struct record *records = stream->records;
    assert_int_equal(records[0].instruction->branch, BRANCH_DIRECT_CALL);
    assert_int_equal(records[1].instruction->branch, BRANCH_INDIRECT_CALL);
    assert_int_equal(records[2].instruction->branch, BRANCH_RETURN);
    assert_classes(records[3], UOP_LOAD, UOP_ALU);
    assert_classes(records[4], UOP_LOAD);
    assert_int_equal(records[5].instruction->uops[0].destinations[0], FOREIGN_FLAGS);
    assert_int_equal(records[6].instruction->uops[0].sources[0], FOREIGN_FLAGS);
    assert_int_equal(records[6].next_pc, 0x214);
    stream_destroy(stream);
}

enum { LOAD = 1, STORE = 2, V0 = 32, V1, V2, V3 };

/* Each case runs after x0 is set to 0x8000, x1 to 3 and x2 to 77. */
static void test_cvp1_access_sizes_cover_every_register(void **state)
{
    static const struct {
        const char *assembly;
        struct cvp_row row;
        unsigned bytes, address_sources;
        bool updates_base;
    } cases[] = {
        /* clang-format off */
        {"ldr x1, [x0]",        {4, LOAD, 0x8000, 1, {0}, 1, {1}, {5}},                     8,  1, false},
        {"ldr x0, [x0]",        {4, LOAD, 0x8000, 1, {0}, 1, {0}, {0x8008}},                8,  1, false},
        {"prfm [x0]",           {4, LOAD, 0x8000, 1, {0}, 0, {0}, {0}},                     8,  1, false},
        {"ldr x1, [x0], #8",    {4, LOAD, 0x8000, 1, {0}, 2, {0, 1}, {0x8008, 5}},          8,  1, true},
        {"ldr x1, [x0, #-8]!",  {4, LOAD, 0x7ff8, 1, {0}, 2, {1, 0}, {5, 0x7ff8}},          8,  1, true},
        {"ldp x1, x2, [x0]",    {4, LOAD, 0x8000, 1, {0}, 2, {1, 2}, {5, 6}},               16, 1, false},
        {"ldp w1, w2, [x0]",    {4, LOAD, 0x8000, 1, {0}, 2, {1, 2}, .access_bytes = 4},    8,  1, false},
        {"ldp x0, x1, [x0]",    {4, LOAD, 0x8000, 1, {0}, 2, {0, 1}, {0x8100, 6}},          16, 1, false},
        {"ldp x1, x2, [x0], #504", {4, LOAD, 0x8000, 1, {0}, 3, {0, 1, 2}, {0x81f8}},       16, 1, true},
        {"ldp q0, q1, [x0]",    {4, LOAD, 0x8000, 1, {0}, 2, {V0, V1}, .access_bytes = 16}, 32, 1, false},
        {"ld1 {v0-v3}, [x0], x2", {4, LOAD, 0x8000, 2, {0, 2}, 5, {V0, V1, V2, V3, 0},
                                   {[4] = 0x90000}, .access_bytes = 16},                    64, 2, true},
        {"str x1, [x0]",        {4, STORE, 0x8000, 2, {0, 1}, 0, {0}, {0}},                 8,  1, false},
        {"str x1, [x0], #8",    {4, STORE, 0x8000, 2, {0, 1}, 1, {0}, {0x8008}},            8,  1, true},
        {"str x2, [x0, x1]",    {4, STORE, 0x8003, 3, {0, 1, 2}, 0, {0}, {0}},              8,  2, false},
        {"str x2, [x0, x1, lsl 3]", {4, STORE, 0x8018, 3, {0, 1, 2}, 0, {0}, {0}},          8,  2, false},
        {"str x2, [x0, x9]",    {4, STORE, 0x9000, 3, {0, 9, 2}, 0, {0}, {0}},              8,  2, false},
        {"strb w2, [x8, x9]",   {4, STORE, 0x9000, 3, {8, 9, 2}, .access_bytes = 1},        1,  2, false},
        {"stp x1, x2, [x0, #16]", {4, STORE, 0x8010, 3, {0, 1, 2}, 0, {0}, {0}},            16, 1, false},
        {"stp x1, x2, [x8]",    {4, STORE, 0x9000, 3, {8, 1, 2}, 0, {0}, {0}},              16, 1, false},
        {"stp x1, x2, [x0, #24]!", {4, STORE, 0x8018, 3, {0, 1, 2}, 1, {0}, {0x8018}},      16, 1, true},
        {"stxp w5, x1, x2, [x0]", {4, STORE, 0x8000, 3, {0, 1, 2}, 1, {5}, {0}},            16, 1, false},
        {"stp q0, q1, [x0]",    {4, STORE, 0x8000, 3, {V0, V1, 0}, .access_bytes = 16},     32, 1, false},
        {"str q0, [x0, x1]",    {4, STORE, 0x8003, 3, {0, 1, V0}, .access_bytes = 16},      16, 2, false},
        /* clang-format on */
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct cvp_row rows[] = {
            {8, .destination_count = 3, .destinations = {0, 1, 2}, .values = {0x8000, 3, 77}},
            cases[i].row,
        };
        struct stream *stream = read_cvp(rows, COUNT_OF(rows), FORMAT_CVP1);
        struct foreign_instruction read = foreign_describe(stream->records[1].instruction);
        if (read.access_bytes != cases[i].bytes ||
            read.operation.address_sources != cases[i].address_sources ||
            (read.operation.update == FOREIGN_UPDATES_BASE) != cases[i].updates_base)
            fail_msg("%s is read as %d bytes, %d address sources and update %d", cases[i].assembly,
                     read.access_bytes, read.operation.address_sources, read.operation.update);
        stream_destroy(stream);
    }
}

/* The second execution of each would pass for the other instruction. */
static void test_a_cvp1_pair_stays_a_pair(void **state)
{
    static const struct cvp_row rows[] = {
        {0x100, LOAD, 0x8000, 1, {0}, 2, {0, 1}, .values = {0x9000, 5}},
        {0x104, STORE, 0x9010, .source_count = 3, .sources = {0, 1, 2}},
        {0x100, LOAD, 0x9000, 1, {0}, 2, {0, 1}, .values = {0x9010, 16}},
        {0x104, STORE, 0x9020, .source_count = 3, .sources = {0, 1, 2}},
    };
    struct stream *stream = read_cvp(rows, COUNT_OF(rows), FORMAT_CVP1);
    for (size_t i = 0; i < COUNT_OF(rows); i++)
        assert_int_equal(stream->records[i].instruction->access_bytes[0], 16);
    stream_destroy(stream);
}

static void test_cbp_gives_total_sizes_and_loads_into_lanes(void **state)
{
    static const struct cvp_row rows[] = {
        {0x100, LOAD, 0x8000, 1, {0}, 2, {1, 2}, .access_bytes = 16},
        {0x104, STORE, 0x8000, 3, {0, 1, 2}, .access_bytes = 16},
        {0x108, LOAD, 0x8000, 2, {0, V0}, 1, {V0}, .access_bytes = 4},
        {0x10c, LOAD, 0x8000, 1, {0}, 1, {0}, .updates_base = 1},
    };
    struct stream *stream = read_cvp(rows, COUNT_OF(rows), FORMAT_CBP2025);
    assert_int_equal(stream->records[0].instruction->access_bytes[0], 16);
    assert_int_equal(stream->records[1].instruction->access_bytes[0], 16);
    assert_classes(stream->records[2], UOP_LOAD, UOP_VECTOR_ALU);
    const struct uop *merge = &stream->records[2].instruction->uops[1];
    assert_int_equal(merge->sources[0], merge->destinations[0]);
    assert_classes(stream->records[3], UOP_LOAD); /* A load's only result is its data. */
    stream_destroy(stream);
}

static void assert_reads_as(const char *path, const struct stream *expected,
                            enum trace_format format)
{
    struct stream *copy = stream_read(path, WHOLE_TRACE);
    assert_int_equal(copy->trace->format, format);
    assert_int_equal(copy->count, expected->count);
    assert_records_equal(expected->records, copy->records, copy->count);
    stream_destroy(copy);
}

static void test_content_tells_format_and_compression(void **state)
{
    (void)state;
    for (enum trace_format format = FORMAT_CHAMPSIM; format < FORMAT_COUNT; format++) {
        const char *path = random_foreign_file(format, format, 3000);
        struct stream *stream = stream_read(path, WHOLE_TRACE);
        assert_int_equal(stream->trace->format, format);
        assert_int_equal(stream->end.instructions, 3000);
        for (const char *const *suffix = WORDS(".gz", ".xz", ".bz2", ".zst"); *suffix; suffix++)
            assert_reads_as(compressed_copy(path, *suffix, 1 + (int)format % 2), stream, format);
        assert_reads_as(stream_write_wpt(stream, NULL, "foreign.wpt"), stream, FORMAT_WPT);
        stream_destroy(stream);
    }
}

static void test_a_doubtful_layout_needs_a_name(void **state)
{
    (void)state;
    struct buffer file = {0};
    for (uint64_t pc = 0x1000; pc < 0x1100; pc += 4)
        put_cvp(&file, &(struct cvp_row){pc, .source_count = 1}, FORMAT_CVP1);
    const char *path = save(&file, "no-accesses");
    assert_unreadable(path, FORMAT_UNKNOWN, "--format");
    assert_int_equal(
        count_at(wpsim_result(WORDS("info", "--format", "cvp1", path)), "instructions"), 64);
    assert_unreadable(random_foreign_file(FORMAT_CLOUDSUITE, 1, 100), FORMAT_CHAMPSIM,
                      "--format cloudsuite");
    assert_unreadable(random_foreign_file(FORMAT_CBP2025, 1, 100), FORMAT_CVP1, "--format cbp2025");
}

static const char *convert(const char *path, const char *format, const char *name)
{
    const char *converted = scratch_path(name);
    struct outcome outcome = run_command(WORDS(WPSIM, "convert", "--to", format, path, converted));
    assert_int_equal(outcome.status, 0);
    return converted;
}

/* Random registers and accesses also try the core on every shape of foreign instruction. */
static void test_replay_of_a_conversion_equals_that_of_its_source(void **state)
{
    (void)state;
    for (enum trace_format format = FORMAT_CHAMPSIM; format < FORMAT_COUNT; format++) {
        const char *path = random_foreign_file(format, 10 + format, 8000);
        const char *converted = convert(path, "wpt", "converted.wpt");
        json_t *source = wpsim_result(WORDS("compare", "--check", "--skip=500", "--trace", path));
        json_t *copy = wpsim_result(WORDS("compare", "--skip=500", "--trace", converted));
        for (const char *const *mode = WORDS("nowp", "instrec", "conv", "reconv"); *mode; mode++) {
            const char *stats = scratch_text("runs.%s.stats", *mode);
            assert_json_equal(json_at(source, stats), json_at(copy, stats));
        }
        assert_int_equal(count_at(copy, "runs.conv.stats.core.instructions"), 7500);
        assert_true(count_at(copy, "runs.conv.stats.wrongpath.instructions") > 0);
    }
}

static void assert_same_counts(const char *source, const char *converted)
{
    json_t *before = wpsim_result(WORDS("info", source));
    json_t *after = wpsim_result(WORDS("info", converted));
    for (const char *const *key = WORDS("instructions", "branches", "taken_branches"); *key; key++)
        assert_json_equal(json_object_get(before, *key), json_object_get(after, *key));
}

static void test_champsim_output_keeps_instructions_and_branches(void **state)
{
    (void)state;
    const char *path = convert(SAMPLE("plain.wpt"), "champsim", "sample.champsimtrace.xz");
    assert_memory_equal(read_file(path, NULL), "\xfd\x37zXZ", 5);
    assert_same_counts(SAMPLE("plain.wpt"), path);
    for (enum trace_format format = FORMAT_CHAMPSIM; format < FORMAT_COUNT; format++) {
        path = random_foreign_file(format, 20 + format, 5000);
        assert_same_counts(path, convert(path, "champsim", "random.champsimtrace"));
    }
}

static void assert_branch_counts(const char *path, uint64_t instructions, const uint64_t *counts)
{
    json_t *info = wpsim_result(WORDS("info", path));
    assert_int_equal(count_at(info, "instructions"), instructions);
    for (const char *const *kind = WORDS("conditional", "direct_jump", "indirect_jump",
                                         "direct_call", "indirect_call", "return");
         *kind; kind++)
        assert_int_equal(count_at(info, scratch_text("branches.%s", *kind)), *counts++);
}

/* The counts come from an independent parser. 44 of ChampSim's conditional branches are records
 * that fit none of its rules. */
static void test_real_traces(void **state)
{
    (void)state;
    if (access(REAL_TRACE("cbp2025-int.gz"), R_OK) != 0)
        skip();
    assert_branch_counts(REAL_TRACE("cbp2025-int.gz"), 997301,
                         (uint64_t[]){128874, 20966, 6235, 4880, 8020, 12902});
    assert_branch_counts(REAL_TRACE("startup.champsimtrace.xz"), 1000000,
                         (uint64_t[]){81289 + 44, 55372, 158, 690, 50, 738});
    assert_unreadable(REAL_TRACE("fork-72-byte.champsimtrace.xz"), FORMAT_UNKNOWN, "72 bytes");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_champsim_branch_kinds),
        cmocka_unit_test(test_champsim_ignores_an_unused_taken_byte),
        cmocka_unit_test(test_champsim_predicts_a_branch_that_fits_no_rule),
        cmocka_unit_test(test_champsim_lengths_and_targets_are_learnt),
        cmocka_unit_test(test_champsim_accesses),
        cmocka_unit_test(test_cbp_addresses),
        cmocka_unit_test(test_what_cvp1_leaves_out_is_inferred),
        cmocka_unit_test(test_cvp1_access_sizes_cover_every_register),
        cmocka_unit_test(test_a_cvp1_pair_stays_a_pair),
        cmocka_unit_test(test_cbp_gives_total_sizes_and_loads_into_lanes),
        cmocka_unit_test(test_content_tells_format_and_compression),
        cmocka_unit_test(test_a_doubtful_layout_needs_a_name),
        cmocka_unit_test(test_replay_of_a_conversion_equals_that_of_its_source),
        cmocka_unit_test(test_champsim_output_keeps_instructions_and_branches),
        cmocka_unit_test(test_real_traces),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
