#include "common/base/ini_file.h"

#include <ctype.h>
#include <errno.h>
#include <iconv.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/basics.h"
#include "common/base/descriptor.h"
#include "common/base/text.h"

struct parser {
    struct ini_file *file;
    struct error *error;
    char *rest; /* Of the text; NULL after the last line. */
    unsigned line;
    const char *comment; /* Of that line. */
    struct ini_section *section;
    json_t *section_indexes; /* By name and label. */
    json_t *key_lines;       /* By section index and key. */
};

/* ---- From bytes to UTF-8 ---- */

/* Without a mark, the zero bytes of a first character in ASCII tell. */
static const char *wide_encoding(const char *bytes, size_t size)
{
    if (size >= 4 && (!memcmp(bytes, "\xff\xfe\0\0", 4) || !memcmp(bytes, "\0\0\xfe\xff", 4)))
        return "UTF-32";
    if (size < 2)
        return NULL;
    if (!memcmp(bytes, "\xff\xfe", 2) || !memcmp(bytes, "\xfe\xff", 2))
        return "UTF-16";
    if (!bytes[0] || !bytes[1])
        return bytes[0] ? "UTF-16LE" : "UTF-16BE";
    return NULL;
}

static bool convert(const char *encoding, const char *bytes, size_t *size, char *text)
{
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        return false;
    char *in = (char *)bytes, *out = text;
    size_t room = 2 * *size;
    bool converted = iconv(converter, &in, size, &out, &room) != (size_t)-1;
    iconv_close(converter);
    *size = (size_t)(out - text);
    return converted;
}

/* NULL if the bytes are not text. */
static char *decode(const char *bytes, size_t size)
{
    char *text = allocate(2 * size + 1, 1);
    const char *encoding = wide_encoding(bytes, size);
    if (!encoding)
        memcpy(text, bytes, size);
    if ((!encoding || convert(encoding, bytes, &size, text)) && strlen(text) == size)
        return text;
    free(text);
    return NULL;
}

/* ---- Lines ---- */

static char *take_line(struct parser *parser)
{
    char *line = parser->rest, *end = line + strcspn(line, "\r\n");
    parser->rest = *end ? end + 1 + (end[0] == '\r' && end[1] == '\n') : NULL;
    parser->line++;
    *end = '\0';
    return line;
}

/* Also passes what editors leave behind unseen: byte-order marks and no-break spaces. */
static char *trim_unseen(char *text)
{
    static const char *const unseen[] = {"\xef\xbb\xbf", "\xc2\xa0"};
    for (size_t i = 0; i < COUNT_OF(unseen); i++)
        for (char *found = text; (found = strstr(found, unseen[i]));)
            memset(found, ' ', strlen(unseen[i]));
    return text_trim(text);
}

static bool starts_comment(char character)
{
    return character == ';' || character == '#';
}

/* The end of the line if it has no comment. */
static char *find_comment(char *line)
{
    char quote = 0;
    for (char *c = line; *c; c++) {
        if (*c == '\\' && quote != '\'' && c[1]) {
            c++;
        } else if (quote) {
            if (*c == quote)
                quote = 0;
        } else if ((*c == '"' || *c == '\'') && strchr(c + 1, *c)) {
            quote = *c;
        } else if (starts_comment(*c) && (c == line || isspace((unsigned char)c[-1]))) {
            return c;
        }
    }
    return strchr(line, '\0');
}

/* ---- Sections and entries ---- */

/* The bracket that has only a comment after it, or NULL. */
static char *heading_end(char *heading)
{
    for (char *end = heading; (end = strchr(end, ']')); end++) {
        char next = end[1 + strspn(end + 1, " \t")];
        if (!next || starts_comment(next))
            return end;
    }
    return NULL;
}

static struct ini_section *find_or_add_section(struct parser *parser, const char *name,
                                               const char *label)
{
    struct ini_file *file = parser->file;
    char *identity = text_format("%s %s", name, label);
    const json_t *known = json_object_get(parser->section_indexes, identity);
    size_t index = known ? (size_t)json_integer_value(known) : file->section_count++;
    if (!known) {
        json_object_set_new_nocheck(parser->section_indexes, identity,
                                    json_integer((json_int_t)index));
        file->sections = grow_array(file->sections, &file->section_capacity, file->section_count,
                                    sizeof *file->sections);
        file->sections[index] = (struct ini_section){.name = text_format("%s", name),
                                                     .label = text_format("%s", label),
                                                     .line = parser->line};
    }
    free(identity);
    return &file->sections[index];
}

static bool open_section(struct parser *parser, char *heading)
{
    char *end = heading_end(heading);
    if (!end)
        return fail(parser->error, "'%.60s' is not a heading; write [SECTION] alone on its line",
                    heading);
    *end = '\0';
    char *name = text_trim(heading + 1), *label = name + strcspn(name, " \t");
    if (!*name)
        return fail(parser->error, "the heading is empty; write [SECTION]");
    if (*label)
        *label++ = '\0';
    text_lower(name);
    parser->section = find_or_add_section(parser, name, text_trim(label));
    return true;
}

static bool add_entry(struct parser *parser, const char *key, const char *value)
{
    struct ini_section *section = parser->section;
    if (!section)
        return fail(parser->error, "'%.60s' is in no section; put a [SECTION] line before it", key);
    if (!*key)
        return fail(parser->error, "the value has no key; write KEY = VALUE");
    section->entries = grow_array(section->entries, &section->entry_capacity,
                                  section->entry_count + 1, sizeof *section->entries);
    struct ini_entry *entry = &section->entries[section->entry_count++];
    *entry = (struct ini_entry){text_format("%s", key), text_format("%s", value),
                                text_format("%s", parser->comment), parser->line};
    text_lower(entry->key);

    char *identity = text_format("%td %s", section - parser->file->sections, entry->key);
    json_int_t first_line = json_integer_value(json_object_get(parser->key_lines, identity));
    json_object_set_new_nocheck(parser->key_lines, identity, json_integer(parser->line));
    free(identity);
    return !first_line ||
           fail(parser->error, "%.60s is given twice in [%.60s], first on line %lld; remove one",
                entry->key, section->name, first_line);
}

static bool parse_line(struct parser *parser, char *line)
{
    line = trim_unseen(line);
    if (*line == '[')
        return open_section(parser, line);
    parser->comment = find_comment(line);
    if (parser->comment == line)
        return true;
    if (*parser->comment)
        line[parser->comment - line - 1] = '\0'; /* The space before it. */
    char *separator = strpbrk(line, "=:");
    if (!separator)
        return fail(parser->error, "cannot read '%.60s'; write KEY = VALUE, [SECTION] or ; COMMENT",
                    line);
    *separator = '\0';
    return add_entry(parser, text_trim(line), text_trim(separator + 1));
}

bool ini_file_parse(struct ini_file *file, const char *path, const char *bytes, size_t size,
                    struct error *error)
{
    *file = (struct ini_file){0};
    char *text = decode(bytes, size);
    if (!text)
        return fail(error, "%s: not a text file; give an INI file in UTF-8 or UTF-16", path);
    file->text = text_format("%s", text);
    struct parser parser = {.file = file,
                            .error = error,
                            .rest = text,
                            .section_indexes = json_object(),
                            .key_lines = json_object()};
    bool parsed = true;
    while (parsed && parser.rest)
        parsed = parse_line(&parser, take_line(&parser));
    json_decref(parser.section_indexes);
    json_decref(parser.key_lines);
    free(text);
    if (!parsed) {
        error_add_context(error, "%s:%u", path, parser.line);
        ini_file_release(file);
    }
    return parsed;
}

bool ini_file_read(struct ini_file *file, const char *path, struct error *error)
{
    *file = (struct ini_file){0};
    FILE *stream = descriptor_open_input(path);
    if (!stream)
        return fail(error, "%s: cannot open it: %s; check the path", path, strerror(errno));
    char *bytes = reallocate(NULL, INI_FILE_MAX_BYTES + 1, 1);
    size_t size = fread(bytes, 1, INI_FILE_MAX_BYTES + 1, stream);
    bool parsed;
    if (ferror(stream))
        parsed = fail(error, "%s: cannot read it: %s; give an INI file", path, strerror(errno));
    else if (size > INI_FILE_MAX_BYTES)
        parsed = fail(error, "%s: larger than the limit of %d MiB; give an INI file", path,
                      INI_FILE_MAX_BYTES >> 20);
    else
        parsed = ini_file_parse(file, path, bytes, size, error);
    free(bytes);
    fclose(stream);
    return parsed;
}

void ini_file_release(struct ini_file *file)
{
    for (size_t i = 0; i < file->section_count; i++) {
        struct ini_section *section = &file->sections[i];
        for (size_t j = 0; j < section->entry_count; j++) {
            free(section->entries[j].key);
            free(section->entries[j].value);
            free(section->entries[j].comment);
        }
        free(section->entries);
        free(section->name);
        free(section->label);
    }
    free(file->sections);
    free(file->text);
    *file = (struct ini_file){0};
}

const struct ini_entry *ini_section_find(const struct ini_section *section, const char *key)
{
    for (size_t i = 0; i < section->entry_count; i++)
        if (strcmp(section->entries[i].key, key) == 0)
            return &section->entries[i];
    return NULL;
}
