/* Faults are put into a running core, in a child process, and the checker has to catch each. */
#include <fcntl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tests/core/rig.h"

/* Called between cycles until it returns true, having found its chance. */
typedef bool fault(struct core *core);

static _Noreturn void run_with_fault(fault *inject)
{
    struct core_rig rig = rig_start(random_script(1, 3000), MODE_CONV, 0, NULL);
    chip_run(rig.chip, 200);
    while (chip_instructions(rig.chip) < 2500 && !inject(&rig.chip->core))
        chip_step(rig.chip);
    chip_run(rig.chip, NEVER);
    _exit(0);
}

static const char *abort_message(fault *inject)
{
    const char *path = scratch_path("message");
    pid_t child = fork();
    if (child == 0) {
        setrlimit(RLIMIT_CORE, &(struct rlimit){0});
        dup2(open(path, O_WRONLY | O_CREAT | O_TRUNC, 0600), STDERR_FILENO);
        run_with_fault(inject);
    }
    int status;
    waitpid(child, &status, 0);
    assert_true(WIFSIGNALED(status) && WTERMSIG(status) == SIGABRT);
    return read_file(path, NULL);
}

static void assert_caught(fault *inject, const char *failure)
{
    const char *message = abort_message(inject);
    assert_contains(message, "check failed in cycle ");
    assert_contains(message, ", at instruction ");
    assert_contains(message, failure);
}

static bool skip_an_instruction(struct core *core)
{
    struct window *window = &core->scheduler.window;
    if (window->head + 2 > MIN(window->tail, window->first_wrong) ||
        !window_at(window, window->head)->plan->instructions)
        return false;
    window->head++;
    return true;
}

/* Before the branch dispatches, so that nothing is prepared for its recovery. */
static bool forget_a_misprediction(struct core *core)
{
    struct flights *flights = &core->front_end.flights;
    if (flights->first_wrong >= flights->count || core->scheduler.window.first_wrong != NEVER)
        return false;
    flight_at(flights, flights->first_wrong - 1)->flags &= ~BLOCK_MISPREDICTED;
    return true;
}

static bool forget_producers(struct core *core)
{
    rename_clear(&core->dispatch.rename, &core->scheduler.window);
    return false;
}

static bool forget_stores(struct core *core)
{
    memset(core->loads.table.youngest_writers, 0, sizeof core->loads.table.youngest_writers);
    return false;
}

static bool forget_bookings(struct core *core)
{
    for (uint64_t cycle = core->now_cycle; cycle < core->now_cycle + 100; cycle++)
        core->scheduler.correct.days[calendar_day(cycle)] &= ~(uint64_t)UINT32_MAX;
    return false;
}

static bool leak_an_entry(struct core *core)
{
    core->dispatch.provided[RESOURCE_LOAD_QUEUE]--;
    return true;
}

static bool keep_wrong_path_names(struct core *core)
{
    core->dispatch.checkpoint.rename = core->dispatch.rename;
    return false;
}

static bool lose_wake_ups(struct core *core)
{
    for (uint64_t number = core->scheduler.window.head; number < core->scheduler.window.tail;
         number++)
        window_at(&core->scheduler.window, number)->consumers = 0;
    return chip_instructions(CONTAINER_OF(core, struct chip, core)) > 400 ||
           core->now_cycle > 99999;
}

static void test_commit_order(void **state)
{
    (void)state;
    assert_caught(skip_an_instruction, "another instruction commits in its place");
    assert_caught(forget_a_misprediction, "another instruction commits in its place");
}

static void test_dependences(void **state)
{
    (void)state;
    assert_caught(forget_producers, "issued before its producer finished");
    assert_caught(forget_bookings, "had no port");
    assert_caught(forget_stores, "not served by the youngest older store");
}

static void test_leftovers(void **state)
{
    (void)state;
    assert_caught(leak_an_entry, "left entries taken");
    assert_caught(keep_wrong_path_names, "left a micro-op behind");
}

static void test_deadlock_is_reported(void **state)
{
    (void)state;
    const char *message = abort_message(lose_wake_ups);
    assert_contains(message, "not issued");
    assert_contains(message, "the pipeline stopped advancing in cycle ");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_commit_order),
        cmocka_unit_test(test_dependences),
        cmocka_unit_test(test_leftovers),
        cmocka_unit_test(test_deadlock_is_reported),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
