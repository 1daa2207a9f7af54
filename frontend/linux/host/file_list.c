#include "frontend/linux/host/file_list.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "common/base/basics.h"

enum {
    MAX_ENTRIES = 100000,
    SLOT_COUNT = 1 << 18,
    MAX_KEY_BYTES = 32 << 20, /* Of all keys together. */
    INODE_KEY_BYTES = 48,
    MADE_BY_RUN = USE_READ + 1, /* In place of an enum file_use. */
};

/* The key is a path; or, for a file that the run made, also its device and inode. */
struct file_entry {
    atomic_uint use;
    bool was_found;
    size_t key_offset;
    json_int_t bytes, modified_ns, changed_ns, inode;
};

struct file_list {
    atomic_bool is_incomplete;
    atomic_size_t entry_count, key_bytes;
    atomic_uint slots[SLOT_COUNT]; /* A hash table of entries' indexes plus 1, probed linearly. */
    struct file_entry entries[MAX_ENTRIES];
    char keys[MAX_KEY_BYTES];
};

struct file_list *file_list_create(void)
{
    void *list = mmap(NULL, sizeof(struct file_list), PROT_READ | PROT_WRITE,
                      MAP_SHARED | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    return list == MAP_FAILED ? NULL : list;
}

void file_list_destroy(struct file_list *list)
{
    if (list)
        munmap(list, sizeof *list);
}

void file_list_set_incomplete(struct file_list *list)
{
    list->is_incomplete = true;
}

/* ---- The table ---- */

/* The slot that holds the key, or the empty one where it belongs. `held` gets its contents. */
static atomic_uint *find_slot(struct file_list *list, const char *key, unsigned *held)
{
    uint64_t hash = 0;
    for (const char *c = key; *c; c++)
        hash = hash_mix(hash + (uint8_t)*c);
    for (;; hash++) {
        atomic_uint *slot = &list->slots[hash % SLOT_COUNT];
        *held = *slot;
        if (!*held || strcmp(list->keys + list->entries[*held - 1].key_offset, key) == 0)
            return slot;
    }
}

/* Returns the entry's index plus 1, or 0 if the list is full. */
static unsigned new_entry(struct file_list *list, const char *key, const struct stat *status)
{
    size_t bytes = strlen(key) + 1;
    size_t index = list->entry_count++, key_offset = atomic_fetch_add(&list->key_bytes, bytes);
    if (index >= MAX_ENTRIES || key_offset + bytes > MAX_KEY_BYTES) {
        file_list_set_incomplete(list);
        return 0;
    }
    struct file_entry *entry = &list->entries[index];
    memcpy(list->keys + key_offset, key, bytes);
    entry->key_offset = key_offset;
    entry->was_found = status;
    if (status) {
        entry->bytes = status->st_size;
        entry->modified_ns = timespec_ns(status->st_mtim);
        entry->changed_ns = timespec_ns(status->st_ctim);
        entry->inode = (json_int_t)status->st_ino;
    }
    return (unsigned)index + 1;
}

static bool overrides(unsigned use, unsigned earlier_use)
{
    return use == MADE_BY_RUN ? earlier_use == USE_EXAMINED : use > earlier_use;
}

/* `status` is NULL for a file that is absent. */
static void record_use(struct file_list *list, const char *key, unsigned use,
                       const struct stat *status)
{
    unsigned held, added = 0;
    for (atomic_uint *slot; slot = find_slot(list, key, &held), !held;) {
        if (!added && !(added = new_entry(list, key, status)))
            return;
        atomic_compare_exchange_strong(slot, &held, added);
    }
    struct file_entry *entry = &list->entries[held - 1];
    for (unsigned earlier = entry->use; overrides(use, earlier);)
        if (atomic_compare_exchange_strong(&entry->use, &earlier, use))
            return;
}

static bool was_made(struct file_list *list, const char *key)
{
    unsigned held;
    find_slot(list, key, &held);
    return held && list->entries[held - 1].use == MADE_BY_RUN;
}

static const char *inode_key(const struct stat *status, char key[INODE_KEY_BYTES])
{
    snprintf(key, INODE_KEY_BYTES, "%jx:%jx", (uintmax_t)status->st_dev, (uintmax_t)status->st_ino);
    return key;
}

/* ---- Noting ---- */

enum { MAX_LINKS_IN_PATH = 40 }; /* As in Linux. */

static bool is_under(const char *path, const char *directory)
{
    size_t length = strlen(directory);
    return strncmp(path, directory, length) == 0 && (!path[length] || path[length] == '/');
}

/* /dev/shm holds ordinary files. */
static bool is_the_kernels(const char *path)
{
    return (is_under(path, "/proc") || is_under(path, "/sys") || is_under(path, "/dev")) &&
           !is_under(path, "/dev/shm") && !strstr(path, "/../");
}

/* The other links in /proc, such as `self` and `mounts`, hold ordinary relative paths. */
static bool is_link_of_process(const char *link, const char *target)
{
    struct stat status, proc;
    return (target[0] == '/' || strchr(target, ':')) && lstat(link, &status) == 0 &&
           stat("/proc/self", &proc) == 0 && status.st_dev == proc.st_dev;
}

/* A link such as /proc/self/root leads to ordinary files, but each process has its own, so this one
 * cannot take their stamps. A symbolic link outside /proc may lead through such a link too, so this
 * replaces each link in the path by its target. */
static bool follows_link_of_process(const char *path)
{
    if (is_the_kernels(path))
        return strstr(path, "/cwd/") || strstr(path, "/root/") || strstr(path, "/fd/");
    char walked[PATH_MAX], target[PATH_MAX];
    snprintf(walked, sizeof walked, "%s", path);
    for (size_t name = 0, links = 0; walked[name += strspn(walked + name, "/")];) {
        char *rest = strchrnul(walked + name, '/'), separator = *rest;
        *rest = '\0';
        ssize_t length = readlink(walked, target, sizeof target - 1);
        target[MAX(length, 0)] = '\0';
        if (length > 0 && is_link_of_process(walked, target))
            return true;
        *rest = separator;
        if (length <= 0) {
            name = (size_t)(rest - walked);
            continue;
        }
        name = target[0] == '/' ? 0 : name;
        if (++links > MAX_LINKS_IN_PATH || name + length + strlen(rest) >= sizeof walked)
            return true;
        memmove(walked + name + length, rest, strlen(rest) + 1);
        memcpy(walked + name, target, length);
    }
    return false;
}

/* Does what realpath does, without allocating. */
static bool resolve_links(const char *path, char resolved[PATH_MAX])
{
    char link[32];
    int file = open(path, O_PATH | O_CLOEXEC);
    if (file < 0)
        return false;
    snprintf(link, sizeof link, "/proc/self/fd/%d", file);
    ssize_t length = readlink(link, resolved, PATH_MAX - 1);
    close(file);
    resolved[MAX(length, 0)] = '\0';
    return resolved[0] == '/';
}

void file_list_note(struct file_list *list, const char *path, enum file_use use)
{
    struct stat status;
    char key[INODE_KEY_BYTES], resolved[PATH_MAX];
    if (follows_link_of_process(path))
        file_list_set_incomplete(list);
    if (is_the_kernels(path))
        return;
    if (stat(path, &status) != 0) {
        record_use(list, path, USE_EXAMINED, NULL);
        return;
    }
    if (was_made(list, inode_key(&status, key))) {
        record_use(list, path, MADE_BY_RUN, NULL);
        return;
    }
    /* The run's own link may lead to a file that was there before. */
    if (was_made(list, path) && resolve_links(path, resolved))
        path = resolved;
    if (is_the_kernels(path))
        return;
    if (use == USE_READ && S_ISFIFO(status.st_mode))
        file_list_set_incomplete(list); /* A FIFO's stamp says nothing of its data. */
    record_use(list, path, S_ISDIR(status.st_mode) && use == USE_READ ? USE_EXAMINED : use,
               &status);
}

void file_list_note_new_name(struct file_list *list, const char *path)
{
    if (!is_the_kernels(path))
        record_use(list, path, MADE_BY_RUN, NULL);
}

void file_list_note_new_file(struct file_list *list, const char *path)
{
    struct stat status;
    char key[INODE_KEY_BYTES];
    file_list_note_new_name(list, path);
    if (!is_the_kernels(path) && stat(path, &status) == 0)
        record_use(list, inode_key(&status, key), MADE_BY_RUN, NULL);
}

/* ---- Describing ---- */

static json_t *describe_entry(const struct file_entry *entry, unsigned use)
{
    static const char *const names[] = {
        [USE_EXAMINED] = "examined", [USE_LISTED] = "listed", [USE_READ] = "read"};
    if (!entry->was_found)
        return json_null();
    return json_pack("{s:s, s:I, s:I, s:I, s:I}", "use", names[use], "bytes", entry->bytes,
                     "modified_ns", entry->modified_ns, "changed_ns", entry->changed_ns, "inode",
                     entry->inode);
}

json_t *file_list_describe(const struct file_list *list, bool *is_complete)
{
    bool *is_in_table = allocate(MAX_ENTRIES + 1, sizeof *is_in_table);
    for (size_t i = 0; i < SLOT_COUNT; i++)
        is_in_table[list->slots[i]] = true;

    json_t *files = json_object();
    *is_complete = !list->is_incomplete;
    for (size_t i = 0; i < MAX_ENTRIES; i++) {
        const struct file_entry *entry = &list->entries[i];
        unsigned use = is_in_table[i + 1] ? entry->use : MADE_BY_RUN;
        if (use == MADE_BY_RUN)
            continue;
        const char *key = list->keys + entry->key_offset;
        /* JSON cannot hold a path that is not UTF-8. */
        if (key[0] == '/' && json_object_set_new(files, key, describe_entry(entry, use)) != 0)
            *is_complete = false;
    }
    free(is_in_table);
    return files;
}
