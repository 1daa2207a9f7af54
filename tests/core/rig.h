/* Runs a scripted stream through a core, on one thread and under the checker. Unless a test's
 * settings say otherwise, the decoders are as quick as the micro-op cache. */
#ifndef TESTS_CORE_RIG_H
#define TESTS_CORE_RIG_H

#include "tests/support/scripted_stream.h"
#include "timing/chip.h"
#include "wrongpath/modes.h"

/* With these, fetch never waits and every load hits in 5 cycles. */
#define IDEAL_MEMORY "l1i.model=perfect", "l1d.model=perfect", "tlb.model=perfect"

struct core_rig {
    struct predictor *predictor;
    struct wrong_path_source *wrong_paths;
    struct script *script;
    struct chip *chip;
};

struct core_rig rig_start(struct script *script, enum mode mode, uint64_t warmup,
                          const char *const *settings);
struct core_rig rig_start_as(struct script *script, enum mode mode, struct schedule schedule,
                             bool check, const char *const *settings);
struct core_rig rig_start_with(struct script *script, struct wrong_path_source *source,
                               const char *const *settings);
/* Runs to the end and returns `stats`, which the caller releases. */
json_t *rig_finish(struct core_rig *rig);

/* One statistic of a whole run. */
uint64_t rig_count(struct script *script, enum mode mode, const char *const *settings,
                   const char *path);
uint64_t rig_count_after(struct script *script, uint64_t warmup, enum mode mode,
                         const char *const *settings, const char *path);

/* A test whose `*state` is an empty script. */
#define SCRIPTED_TEST(function) \
    cmocka_unit_test_setup_teardown(function, set_up_script, tear_down_script)
int set_up_script(void **state);
int tear_down_script(void **state);

/* These add new instructions where the script's last one leads, or at FIRST_PC. */
enum { FIRST_PC = 0x1000 };
uint64_t next_pc(const struct script *script);
void append_uops(struct script *script, unsigned count, struct uop uop);
void append_load(struct script *script, uint8_t to, uint8_t base, uint64_t address, uint16_t bytes);
void append_store(struct script *script, uint8_t base, uint8_t data, uint64_t address,
                  uint16_t bytes);

/* A seeded program of loops, dependences, overlapping accesses and unpredictable branches. */
struct script *random_script(uint64_t seed, size_t length);

#endif
