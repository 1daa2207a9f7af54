#include "frontend/isa/x86/engine/host_stubs.h"

#include <xmmintrin.h>

/* ---- Generating ---- */

/* As a stub's arguments and results are passed. */
#define STATE ZYDIS_REGISTER_RDI
#define MEMORY ZYDIS_REGISTER_RSI
#define INTEGER ZYDIS_REGISTER_RAX
#define EXCEPTIONS ZYDIS_REGISTER_EDX

struct assembly {
    uint8_t code[STUB_MAX_BYTES];
    size_t bytes;
};

static ZydisEncoderOperand in_register(ZydisRegister name)
{
    return (ZydisEncoderOperand){.type = ZYDIS_OPERAND_TYPE_REGISTER, .reg.value = name};
}

static ZydisEncoderOperand in_memory(ZydisRegister base, int64_t offset, unsigned bytes)
{
    return (ZydisEncoderOperand){
        .type = ZYDIS_OPERAND_TYPE_MEMORY,
        .mem = {.base = base, .displacement = offset, .size = (uint16_t)bytes}};
}

static ZydisEncoderOperand constant(uint64_t value)
{
    return (ZydisEncoderOperand){.type = ZYDIS_OPERAND_TYPE_IMMEDIATE, .imm.u = value};
}

static void emit(struct assembly *assembly, ZydisEncoderRequest *request)
{
    request->machine_mode = ZYDIS_MACHINE_MODE_LONG_64;
    request->allowed_encodings = ZYDIS_ENCODABLE_ENCODING_LEGACY | ZYDIS_ENCODABLE_ENCODING_VEX;
    request->operand_count = 0;
    while (request->operand_count < ZYDIS_ENCODER_MAX_OPERANDS &&
           request->operands[request->operand_count].type != ZYDIS_OPERAND_TYPE_UNUSED)
        request->operand_count++;
    ZyanUSize bytes = sizeof assembly->code - assembly->bytes;
    if (ZYAN_FAILED(
            ZydisEncoderEncodeInstruction(request, assembly->code + assembly->bytes, &bytes)))
        bug("Zydis cannot encode %s for a stub", ZydisMnemonicGetString(request->mnemonic));
    assembly->bytes += bytes;
}

#define EMIT(assembly, name, ...) \
    emit(assembly,                \
         &(ZydisEncoderRequest){.mnemonic = ZYDIS_MNEMONIC_##name, .operands = {__VA_ARGS__}})
#define EMIT_BARE(assembly, name) EMIT(assembly, name, {.type = ZYDIS_OPERAND_TYPE_UNUSED})

static ZydisRegisterClass class_of(const ZydisDecodedOperand *operand)
{
    return operand_is_register(operand) ? ZydisRegisterGetClass(operand->reg.value)
                                        : ZYDIS_REGCLASS_INVALID;
}

/* A vector register on the host, and its halves in the guest's state. */
struct vector_places {
    ZydisEncoderOperand xmm, ymm, lower, upper;
};

static struct vector_places places_of(const ZydisDecodedOperand *operand)
{
    uint8_t number = (uint8_t)ZydisRegisterGetId(operand->reg.value);
    return (struct vector_places){
        in_register(ZYDIS_REGISTER_XMM0 + number), in_register(ZYDIS_REGISTER_YMM0 + number),
        in_memory(STATE, offsetof(struct x86_state, vectors[number].value), VECTOR_BYTES),
        in_memory(STATE, offsetof(struct x86_state, upper_halves[number]), VECTOR_BYTES)};
}

static bool is_source(const ZydisDecodedOperand *operand)
{
    return operand_is_register(operand) && operand_is_read(operand);
}

/* The upper halves come last, since loading a lower half clears the upper one, and an instruction
 * may name one register at both widths. */
static void load_sources(struct assembly *assembly, const struct x86_instruction *x86)
{
    const ZydisDecodedOperand *operand, *end = x86->operands + x86->info.operand_count_visible;
    for (operand = x86->operands; operand < end; operand++) {
        if (!is_source(operand))
            continue;
        if (operand_is_vector(operand)) {
            EMIT(assembly, VMOVDQU, places_of(operand).xmm, places_of(operand).lower);
        } else {
            size_t offset =
                offsetof(struct x86_state, integer[ZydisRegisterGetId(operand->reg.value)]);
            EMIT(assembly, MOV, in_register(INTEGER),
                 in_memory(STATE, (int64_t)offset, sizeof(uint64_t)));
        }
    }
    for (operand = x86->operands; operand < end; operand++) {
        if (!is_source(operand) || class_of(operand) != ZYDIS_REGCLASS_YMM)
            continue;
        struct vector_places places = places_of(operand);
        EMIT(assembly, VINSERTF128, places.ymm, places.ymm, places.upper, constant(1));
    }
}

/* Writing an XMM register has cleared the upper half on the host too. */
static void store_result(struct assembly *assembly, const ZydisDecodedOperand *operand)
{
    struct vector_places places = places_of(operand);
    EMIT(assembly, VMOVDQU, places.lower, places.xmm);
    EMIT(assembly, VEXTRACTF128, places.upper, places.ymm, constant(1));
}

static ZydisEncoderOperand on_host(const ZydisDecodedOperand *operand)
{
    if (operand_is_constant(operand))
        return constant((uint8_t)operand->imm.value.u);
    if (operand_is_memory(operand))
        return in_memory(MEMORY, 0, operand->size / 8);
    if (!operand_is_vector(operand))
        return in_register(ZydisRegisterEncode(class_of(operand), 0));
    ZydisEncoderOperand vector = in_register(operand->reg.value);
    vector.reg.is4 = operand->encoding == ZYDIS_OPERAND_ENCODING_IS4;
    return vector;
}

/* Returns before the result is stored, if the host's MXCSR has any of the stopping exceptions. */
static void check_exceptions(struct assembly *assembly)
{
    enum { VZEROUPPER_AND_RET_BYTES = 4 };
    ZydisEncoderOperand mxcsr = in_memory(ZYDIS_REGISTER_RSP, -8, sizeof(uint32_t));
    EMIT(assembly, VSTMXCSR, mxcsr);
    EMIT(assembly, AND, in_register(EXCEPTIONS), mxcsr);
    EMIT(assembly, JZ, constant(VZEROUPPER_AND_RET_BYTES));
    EMIT_BARE(assembly, VZEROUPPER);
    EMIT_BARE(assembly, RET);
}

/* The classes of exceptions, in the manuals, that include those of floating point. */
static bool uses_mxcsr(const ZydisDecodedInstruction *info)
{
    ZydisExceptionClass class = info->meta.exception_class;
    return class == ZYDIS_EXCEPTION_CLASS_AVX2 || class == ZYDIS_EXCEPTION_CLASS_AVX3 ||
           class == ZYDIS_EXCEPTION_CLASS_AVX11;
}

struct host_stub host_stub_create(const struct x86_instruction *x86, struct stub_buffer *stubs)
{
    const ZydisAccessedFlags *flags = x86->info.cpu_flags;
    struct host_stub stub = {.uses_mxcsr = uses_mxcsr(&x86->info), .sets_flags = flags->modified};
    struct assembly assembly = {0};
    ZydisEncoderRequest request = {.mnemonic = x86->info.mnemonic};
    bool is_wide = false;
    for (unsigned i = 0; i < x86->info.operand_count_visible; i++) {
        const ZydisDecodedOperand *operand = &x86->operands[i];
        request.operands[i] = on_host(operand);
        is_wide |=
            class_of(operand) == ZYDIS_REGCLASS_YMM || operand->size == 8 * WIDE_VECTOR_BYTES;
        if (operand_is_memory(operand)) {
            stub.memory_bytes = (uint8_t)(operand->size / 8);
            stub.stores = operand_is_written(operand);
        }
    }
    load_sources(&assembly, x86);
    emit(&assembly, &request);
    if (stub.sets_flags) {
        EMIT_BARE(&assembly, PUSHFQ);
        EMIT(&assembly, POP, in_register(INTEGER));
    }
    if (stub.uses_mxcsr)
        check_exceptions(&assembly);
    if (operand_is_vector(&x86->operands[0]) && operand_is_written(&x86->operands[0]))
        store_result(&assembly, &x86->operands[0]);
    if (is_wide)
        EMIT_BARE(&assembly, VZEROUPPER);
    EMIT_BARE(&assembly, RET);
    stub.run = (__typeof__(stub.run))stub_buffer_add(stubs, assembly.code, assembly.bytes);
    return stub;
}

/* ---- Running ---- */

/* The host never runs with an exception unmasked. An unmasked underflow is raised by any tiny
 * result, exact or not, as it is when flushing. */
static NOINLINE bool run_under_guests_mxcsr(const struct host_stub *stub,
                                            struct unicorn_instance *unicorn, void *memory,
                                            uint64_t *integer)
{
    struct x86_state *state = state_of(unicorn);
    unsigned unmasked = sse_unmasked_exceptions(state->mxcsr);
    _mm_setcsr(((state->mxcsr | _MM_MASK_MASK) & ~EXCEPTION_BITS) |
               (unmasked & EXCEPTION_UNDERFLOW ? MXCSR_FLUSH_TO_ZERO : 0));
    *integer = stub->run(state, memory, unmasked).integer;
    bool completes = x86_note_sse_exceptions(unicorn, _mm_getcsr() & EXCEPTION_BITS);
    _mm_setcsr(INITIAL_MXCSR | (state->mxcsr & EXCEPTION_BITS));
    return completes;
}

/* Setting MXCSR is slow. Usually the guest's settings are the host's, and the host's exception
 * flags are among the guest's even after the instruction, so there is nothing new to note. */
static inline bool run(const struct host_stub *stub, struct unicorn_instance *unicorn, void *memory,
                       uint64_t *integer)
{
    struct x86_state *state = state_of(unicorn);
    if (!stub->uses_mxcsr || (state->mxcsr & ~EXCEPTION_BITS) == INITIAL_MXCSR) {
        uint32_t stopping = stub->uses_mxcsr ? ~state->mxcsr & EXCEPTION_BITS : 0;
        struct stub_result result = stub->run(state, memory, stopping);
        *integer = result.integer;
        if (LIKELY((uint32_t)result.exceptions == 0))
            return true;
    }
    return run_under_guests_mxcsr(stub, unicorn, memory, integer);
}

/* Where it can, the stub works on the guest's memory itself. */
static inline bool run_with_memory(const struct emulated_instruction *instruction,
                                   struct unicorn_instance *unicorn, uint64_t *integer)
{
    const struct host_stub *stub = &instruction->stub;
    struct softmmu *mmu = &unicorn->mmu;
    uint64_t address = memory_operand_address(instruction, state_of(unicorn));
    size_t bytes = stub->memory_bytes;
    if (instruction->needs_alignment && (address & (bytes - 1)))
        return softmmu_refuse(mmu, CPU_STOP_PROTECTION);
    bool is_direct = stub->stores ? !mmu->journal && !stub->uses_mxcsr &&
                                        softmmu_surely_has(mmu, address, bytes, RIGHT_PLAIN_STORE)
                                  : softmmu_surely_has(mmu, address, bytes, RIGHT_PLAIN_LOAD);
    if (is_direct) {
        softmmu_note(mmu, address);
        return run(stub, unicorn, mmu->host + address, integer);
    }
    _Alignas(WIDE_VECTOR_BYTES) uint8_t copy[WIDE_VECTOR_BYTES];
    if (stub->stores)
        return (!stub->uses_mxcsr || softmmu_check(mmu, address, bytes, RIGHT_STORE)) &&
               run(stub, unicorn, copy, integer) && softmmu_store(mmu, address, copy, bytes);
    return softmmu_load(mmu, address, copy, bytes) && run(stub, unicorn, copy, integer);
}

enum emulation_outcome emulate_by_stub(const struct emulated_instruction *instruction,
                                       struct unicorn_instance *unicorn)
{
    const struct host_stub *stub = &instruction->stub;
    uint64_t integer = 0;
    if (stub->memory_bytes ? !run_with_memory(instruction, unicorn, &integer)
                           : !run(stub, unicorn, NULL, &integer))
        return EMULATION_FAULTED;
    if (stub->sets_flags)
        x86_set_arithmetic_flags(state_of(unicorn), integer);
    else if (instruction->operands[0].kind == OPERAND_INTEGER)
        state_of(unicorn)->integer[instruction->operands[0].value] = integer;
    return EMULATED;
}
