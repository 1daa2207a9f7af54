#include "frontend/trace/wpt/code.h"

#include "frontend/trace/foreign/operation.h"

enum static_form { FORM_BYTES = 1, FORM_FOREIGN = 2 };

void static_record_put(struct buffer *chunk, uint64_t *expected_pc,
                       const struct instruction *instruction)
{
    bool is_foreign = instruction->flags & INSTRUCTION_FOREIGN;
    uint8_t length = instruction->flags & INSTRUCTION_LENGTH_GUESSED ? 0 : instruction->length;
    buffer_put_byte(chunk, is_foreign ? FORM_FOREIGN : FORM_BYTES);
    buffer_put_varint(chunk, zigzag(instruction->pc - *expected_pc));
    buffer_put_byte(chunk, length);
    buffer_put_byte(chunk, instruction->branch);
    buffer_put_byte(chunk, instruction->access_count);
    *expected_pc = instruction->pc + length;
    if (!is_foreign) {
        buffer_put(chunk, instruction->bytes, length);
        return;
    }
    struct foreign_instruction foreign = foreign_describe(instruction);
    buffer_put_byte(chunk, foreign.target != 0);
    if (foreign.target)
        buffer_put_varint(chunk, zigzag(foreign.target - foreign.pc));
    buffer_put_byte(chunk, foreign.access_bytes);
    buffer_put(chunk, &foreign.operation, sizeof foreign.operation);
}

static bool get_foreign(struct cursor *chunk, struct foreign_instruction *foreign,
                        struct decoded *decoded)
{
    if (cursor_byte(chunk))
        foreign->target = foreign->pc + unzigzag(cursor_varint(chunk));
    foreign->access_bytes = cursor_byte(chunk);
    cursor_copy(chunk, &foreign->operation, sizeof foreign->operation);
    if (chunk->overrun || !foreign_is_valid(foreign))
        return false;
    foreign_decode(foreign, decoded);
    return true;
}

const char *static_record_get(struct cursor *chunk, uint64_t *expected_pc, const struct isa *isa,
                              struct decoded *decoded, unsigned *stored_accesses)
{
    uint8_t form = cursor_byte(chunk);
    uint64_t pc = *expected_pc + unzigzag(cursor_varint(chunk));
    uint8_t length = cursor_byte(chunk);
    uint8_t branch = cursor_byte(chunk);
    uint8_t access_count = cursor_byte(chunk);
    *expected_pc = pc + length;
    if (form != (isa ? FORM_BYTES : FORM_FOREIGN))
        return "a static record has the wrong form";

    if (isa) {
        struct cursor bytes = cursor_take(chunk, length);
        if (chunk->overrun || length == 0 || length > INSTRUCTION_MAX_BYTES ||
            isa->decode(bytes.next, length, pc, decoded) != DECODE_OK ||
            decoded->instruction.length != length)
            return "a static record holds no instruction that wpsim knows";
    } else {
        struct foreign_instruction foreign = {.pc = pc, .length = length, .branch = branch};
        if (!get_foreign(chunk, &foreign, decoded))
            return "a static record makes no sense";
    }
    const struct instruction *instruction = &decoded->instruction;
    bool lacks_flushed_address = access_count == 0 && uop_is_flush(&instruction->uops[0]);
    if (instruction->branch != branch ||
        (instruction->access_count != access_count && !lacks_flushed_address))
        return "a static record's branch kind or accesses are not its instruction's";
    *stored_accesses = access_count;
    return NULL;
}
