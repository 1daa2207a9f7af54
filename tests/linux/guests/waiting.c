/* Pipes, polling, sockets and terminals. */
#include "show.h"

#include <netinet/in.h>
#include <poll.h>
#include <pthread.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <termios.h>

static char large[1 << 20];

static void *write_large(void *descriptor)
{
    long written = write(*(int *)descriptor, large, sizeof large);
    close(*(int *)descriptor);
    return written == sizeof large ? descriptor : NULL;
}

/* More than any buffer holds, so that the threads must take turns. */
static void pump(int from, int to)
{
    pthread_t writer;
    void *whole;
    char part[5000];
    long total = 0;
    pthread_create(&writer, NULL, write_large, &to);
    for (long got; (got = read(from, part, sizeof part)) > 0;)
        total += got;
    pthread_join(writer, &whole);
    SHOW(whole ? total : 0);
    close(from);
}

static void pipes(void)
{
    int ends[2];
    SHOW(pipe2(ends, O_NONBLOCK));
    SHOW(read(ends[0], large, 1));
    SHOW(write(ends[1], large, sizeof large));
    SHOW(write(ends[1], large, 1));
    SHOW(read(ends[1], large, 1));
    SHOW(lseek(ends[0], 0, SEEK_SET));
    close(ends[0]);
    signal(SIGPIPE, SIG_IGN);
    SHOW(write(ends[1], large, 1));
    close(ends[1]);
    SHOW(pipe(ends));
    pump(ends[0], ends[1]);
}

static void *open_and_write(void *path)
{
    int fifo = open(path, O_WRONLY);
    return write_large(&fifo) ? path : NULL;
}

static void named_pipe(void)
{
    pthread_t writer;
    mkfifo("fifo", 0600);
    pthread_create(&writer, NULL, open_and_write, "fifo");
    usleep(1000);
    FILE *fifo = fopen("fifo", "r");
    SHOW(fseek(fifo, 0, SEEK_END));
    static char copy[sizeof large + 1];
    SHOW(fread(copy, 1, sizeof copy, fifo));
    pthread_join(writer, NULL);
    fclose(fifo);
}

static void polling(void)
{
    int counter = eventfd(0, 0), set = epoll_create1(0);
    struct pollfd list[] = {{counter, POLLIN, 0}, {-1, POLLIN, 0}, {77, POLLIN, 0}};
    struct epoll_event events[2] = {{EPOLLIN | EPOLLET, {.u64 = 0x1122334455667788}}};
    struct timeval timeout = {0, 2000};
    fd_set readable;
    FD_ZERO(&readable);
    FD_SET(counter, &readable);
    SHOW(poll(list, 2, 2));
    SHOW(select(counter + 1, &readable, NULL, NULL, &timeout) + timeout.tv_usec);
    SHOW(epoll_ctl(set, EPOLL_CTL_ADD, counter, events));
    SHOW(epoll_wait(set, events + 1, 1, 2));

    eventfd_write(counter, 5);
    FD_SET(counter, &readable);
    SHOW(poll(list, 3, -1));
    SHOW(list[0].revents << 8 | list[2].revents);
    SHOW(select(counter + 1, &readable, NULL, NULL, NULL) + FD_ISSET(counter, &readable));
    SHOW(epoll_wait(set, events + 1, 1, -1));
    SHOW(events[1].data.u64);
    SHOW(epoll_wait(set, events + 1, 1, 0));
    closefrom(counter);
}

static void pass_a_descriptor(void)
{
    int pair[2], passed = STDOUT_FILENO;
    _Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof passed)] = {0};
    struct msghdr message = {NULL, 0, &(struct iovec){large, 3}, 1, control, sizeof control, 0};
    *CMSG_FIRSTHDR(&message) = (struct cmsghdr){CMSG_LEN(sizeof passed), SOL_SOCKET, SCM_RIGHTS};
    memcpy(CMSG_DATA(CMSG_FIRSTHDR(&message)), &passed, sizeof passed);
    SHOW(socketpair(AF_UNIX, SOCK_DGRAM, 0, pair));
    SHOW(sendmsg(pair[0], &message, 0));
    message.msg_iov->iov_len = 2;
    SHOW(recvmsg(pair[1], &message, 0));
    SHOW(message.msg_flags);
    memcpy(&passed, CMSG_DATA((struct cmsghdr *)control), sizeof passed);
    SHOW(write(passed, "passed\n", 7) + passed);
    setsockopt(pair[1], SOL_SOCKET, SO_RCVTIMEO, &(struct timeval){0, 2000},
               sizeof(struct timeval));
    SHOW(recv(pair[1], large, 1, 0));
    closefrom(pair[0]);
}

static void connect_to_own_listener(struct sockaddr *address, socklen_t bytes)
{
    int listener = socket(address->sa_family, SOCK_STREAM, 0);
    int client = socket(address->sa_family, SOCK_STREAM, 0);
    if (SHOW(bind(listener, address, bytes)) != 0)
        return;
    SHOW(listen(listener, 1));
    if (address->sa_family == AF_INET)
        SHOW(getsockname(listener, address, &bytes));
    SHOW(connect(client, address, bytes));
    pump(accept(listener, NULL, NULL), client);
    close(listener);
}

static void terminal(void)
{
    char line[16] = "";
    struct termios modes;
    struct winsize size = {.ws_row = 30, .ws_col = 90};
    int master = posix_openpt(O_RDWR | O_NOCTTY);
    if (SHOW(unlockpt(master)) != 0)
        return;
    int slave = open(ptsname(master), O_RDWR | O_NOCTTY);
    SHOW(isatty(slave));
    SHOW(tcgetattr(slave, &modes) + modes.c_lflag);
    SHOW(ioctl(master, TIOCSWINSZ, &size));
    size.ws_col = 0;
    SHOW(ioctl(slave, TIOCGWINSZ, &size) + size.ws_col);
    SHOW(write(master, "typed\nmore", 10));
    SHOW(read(slave, line, sizeof line));
}

int main(void)
{
    pipes();
    named_pipe();
    polling();
    pass_a_descriptor();
    connect_to_own_listener((struct sockaddr *)&(struct sockaddr_un){AF_UNIX, "socket"},
                            sizeof(struct sockaddr_un));
    SHOW(access("socket", F_OK));
    struct sockaddr_in loopback = {.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    connect_to_own_listener((struct sockaddr *)&loopback, sizeof loopback);
    terminal();
    return 0;
}
