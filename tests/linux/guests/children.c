/* Child processes, and execve. */
#include "show.h"

#include <semaphore.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/msg.h>
#include <sys/sem.h>
#include <sys/shm.h>
#include <sys/stat.h>
#include <sys/wait.h>

static volatile int heard;

static void note(int number, siginfo_t *info, void *context)
{
    (void)context;
    heard = number * 100 + (number == SIGCHLD ? info->si_status : info->si_pid == getppid());
}

static int status_of(int child)
{
    int status = 0;
    return waitpid(child, &status, 0) == child ? status & ~WCOREFLAG : -1;
}

static void forks(void)
{
    struct {
        sem_t done;
        int parent;
    } *shared = mmap(NULL, PAGE, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    SHOW(wait(NULL));
    sem_init(&shared->done, 1, 0);
    int child = fork();
    if (!child) {
        usleep(2000);
        shared->parent = heard = getppid();
        sem_post(&shared->done);
        exit(5);
    }
    SHOW(sem_wait(&shared->done) + (shared->parent == getpid()) + heard);
    SHOW(status_of(child));
    if (!(child = fork()))
        abort();
    SHOW(status_of(child));
}

static void signals_both_ways(void)
{
    sigset_t none;
    sigemptyset(&none);
    handle(SIGTERM, note, 0);
    handle(SIGCHLD, note, 0);
    set_mask(SIG_BLOCK, SIGTERM);
    set_mask(SIG_BLOCK, SIGCHLD);
    int child = fork();
    if (!child) {
        kill(getppid(), SIGTERM);
        sigsuspend(&none);
        _exit(heard % 256);
    }
    SHOW(sigsuspend(&none) + heard);
    kill(child, SIGTERM);
    SHOW(sigsuspend(&none) + heard);
    SHOW(status_of(child));
    signal(SIGCHLD, SIG_DFL);
    sigprocmask(SIG_SETMASK, &none, NULL);

    siginfo_t info;
    if (!(child = fork()))
        for (;;)
            heard++;
    kill(child, SIGHUP);
    SHOW(waitid(P_PID, child, &info, WEXITED) + info.si_status * 10L + info.si_code);
}

static void system_v(void)
{
    struct {
        long type;
        char text[8];
    } message = {2, "sent"};
    int memory = shmget(IPC_PRIVATE, 5000, 0600), semaphores = semget(IPC_PRIVATE, 2, 0600);
    int queue = msgget(IPC_PRIVATE, 0600);
    char *shared = shmat(memory, NULL, 0);
    SHOW(shmctl(memory, IPC_RMID, NULL) + semctl(semaphores, 1, SETVAL, 4));
    int child = fork();
    if (!child) {
        shared[4999] = 7;
        semop(semaphores, &(struct sembuf){0, 1, 0}, 1);
        _exit(msgsnd(queue, &message, sizeof message.text, 0));
    }
    unsigned short values[2];
    memset(&message, 0, sizeof message);
    SHOW(semop(semaphores, &(struct sembuf){0, -1, 0}, 1) + shared[4999]);
    SHOW(semtimedop(semaphores, &(struct sembuf){0, -1, 0}, 1, &(struct timespec){0, 1000}));
    SHOW(semctl(semaphores, 0, GETALL, values) + values[1]);
    SHOW(msgrcv(queue, &message, sizeof message.text, 0, 0) + message.type);
    SHOW_TEXT(message.text);
    SHOW(shmdt(shared));
    SHOW(shmdt(shared));
    SHOW(status_of(child) + semctl(semaphores, 0, IPC_RMID) + msgctl(queue, IPC_RMID, NULL));
}

static void spawns(void)
{
    char *words[] = {"sh", "-c", "umask; cat name; echo $A >&7; exit 6", NULL}, line[32] = "";
    char *environment[] = {"A=spawned", "PATH=/usr/bin:/bin", NULL};
    int child;
    umask(077);
    SHOW(mkdir("d", 0777) + chdir("d") + dup2(1, 7));
    dprintf(creat("name", 0666), "inside\n");
    int spawned = posix_spawn(&child, "/bin/sh", NULL, NULL, words, environment);
    SHOW(spawned + status_of(child));
    SHOW(posix_spawn(&child, "./missing", NULL, NULL, words, environment));
    SHOW(posix_spawn(&child, "./name", NULL, NULL, words, environment));
    /* NOLINTBEGIN(cert-env33-c): the shell is what is tested. */
    SHOW(system("echo one two | tr a-z A-Z; exit 2"));
    FILE *output = popen("echo piped", "r");
    /* NOLINTEND(cert-env33-c) */
    SHOW_TEXT(fgets(line, sizeof line, output));
    SHOW(pclose(output));
}

int main(int count, char **words)
{
    if (count > 1) {
        SHOW_TEXT(words[1]);
        SHOW_TEXT(getenv("A"));
        SHOW(fcntl(7, F_GETFD) + fcntl(8, F_GETFD) * 10);
        SHOW(signal(SIGTERM, SIG_DFL) == SIG_DFL && signal(SIGUSR2, SIG_DFL) == SIG_IGN);
        return 9;
    }
    forks();
    signals_both_ways();
    system_v();
    spawns();
    signal(SIGUSR2, SIG_IGN);
    dup3(1, 8, O_CLOEXEC);
    SHOW(execl("missing", "missing", NULL));
    return execle("/proc/self/exe", "again", "after execve", NULL, (char *[]){"A=kept", NULL});
}
