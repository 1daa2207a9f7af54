/* The functions of Unicorn that wpsim replaces, by name and arguments.
 *
 * An engine writes INTERPOSE_UNICORN(suffix) once, in the file that defines its struct isa_engine,
 * so that the linker keeps them. */
#ifndef FRONTEND_UNICORN_INTERPOSED_SYMBOLS_H
#define FRONTEND_UNICORN_INTERPOSED_SYMBOLS_H

#include <dlfcn.h>

#include "frontend/unicorn/interposition.h"

/* The library's own version of a function. cmake/relink-unicorn.sh lists these too. */
#ifdef PRIVATE_UNICORN
#define FIND_ORIGINAL(pointer, symbol)                   \
    ({                                                   \
        extern __typeof__(*(pointer)) original_##symbol; \
        (pointer) = original_##symbol;                   \
    })
#else
#define FIND_ORIGINAL(pointer, symbol) ((pointer) = (__typeof__(pointer))dlsym(RTLD_NEXT, #symbol))
#endif

#define DEFINE_FIND_ORIGINALS(suffix)                                                          \
    static bool find_originals_##suffix(struct unicorn_originals *originals)                   \
    {                                                                                          \
        return FIND_ORIGINAL(originals->start_translator, tcg_exec_init_##suffix) &&           \
               FIND_ORIGINAL(originals->translate, gen_intermediate_code_##suffix) &&          \
               FIND_ORIGINAL(originals->abandon_block, cpu_loop_exit_restore_##suffix) &&      \
               FIND_ORIGINAL(originals->emit[MEMOP_LOAD_32], tcg_gen_qemu_ld_i32_##suffix) &&  \
               FIND_ORIGINAL(originals->emit[MEMOP_LOAD_64], tcg_gen_qemu_ld_i64_##suffix) &&  \
               FIND_ORIGINAL(originals->emit[MEMOP_STORE_32], tcg_gen_qemu_st_i32_##suffix) && \
               FIND_ORIGINAL(originals->emit[MEMOP_STORE_64], tcg_gen_qemu_st_i64_##suffix);   \
    }

/* Unicorn would test for a request to stop after every access. None is made inside a block, so
 * check_exit_request emits nothing. */
#define INTERPOSE_TRANSLATOR(suffix)                                                        \
    REPLACEMENT void tcg_exec_init_##suffix(uc_engine *uc, size_t buffer_bytes)             \
    {                                                                                       \
        (void)buffer_bytes;                                                                 \
        interposed_start_translator(uc);                                                    \
    }                                                                                       \
    REPLACEMENT uint64_t get_page_addr_code_##suffix(void *state, uint64_t pc)              \
    {                                                                                       \
        return interposed_code_address(state, pc);                                          \
    }                                                                                       \
    REPLACEMENT void gen_intermediate_code_##suffix(void *processor, uint64_t *translation, \
                                                    int max_instructions)                   \
    {                                                                                       \
        interposed_translate(processor, translation, max_instructions);                     \
    }                                                                                       \
    REPLACEMENT void check_exit_request_##suffix(void *generator)                           \
    {                                                                                       \
        (void)generator;                                                                    \
    }

#define INTERPOSE_FETCH(suffix, name, type)                             \
    REPLACEMENT uint64_t name##_##suffix(void *state, uint64_t address) \
    {                                                                   \
        (void)state;                                                    \
        return unicorn_fetch(running_unicorn, address, sizeof(type));   \
    }

#define INTERPOSE_EMIT(suffix, name, kind)                                                        \
    REPLACEMENT void name##_##suffix(void *generator, void *value, void *address, uintptr_t mode, \
                                     unsigned memop)                                              \
    {                                                                                             \
        interposed_emit(kind, generator, value, address, mode, memop);                            \
    }

/* Translated code calls the first of each pair, and Unicorn's helpers for long instructions call
 * the second. */
#define INTERPOSE_LOAD(suffix, from_translation, from_helper, type)                           \
    REPLACEMENT MAY_NOT_RETURN uint64_t from_translation##_##suffix(                          \
        void *state, uint64_t address, unsigned memop, uintptr_t return_address)              \
    {                                                                                         \
        (void)state;                                                                          \
        return interposed_load(address, sizeof(type), memop, return_address);                 \
    }                                                                                         \
    REPLACEMENT MAY_NOT_RETURN uint64_t from_helper##_##suffix(void *state, uint64_t address, \
                                                               uintptr_t return_address)      \
    {                                                                                         \
        (void)state;                                                                          \
        return interposed_load_slowly(address, sizeof(type), 0, return_address);              \
    }

#define INTERPOSE_SIGNED_LOAD(suffix, name, type)                                      \
    REPLACEMENT MAY_NOT_RETURN int name##_##suffix(void *state, uint64_t address,      \
                                                   uintptr_t return_address)           \
    {                                                                                  \
        (void)state;                                                                   \
        return (type)interposed_load_slowly(address, sizeof(type), 0, return_address); \
    }

#define INTERPOSE_STORE(suffix, from_translation, from_helper, type)                             \
    REPLACEMENT MAY_NOT_RETURN void from_translation##_##suffix(                                 \
        void *state, uint64_t address, uint64_t value, unsigned memop, uintptr_t return_address) \
    {                                                                                            \
        (void)state;                                                                             \
        interposed_store(address, value, sizeof(type), memop, return_address);                   \
    }                                                                                            \
    REPLACEMENT MAY_NOT_RETURN void from_helper##_##suffix(                                      \
        void *state, uint64_t address, uint64_t value, uintptr_t return_address)                 \
    {                                                                                            \
        (void)state;                                                                             \
        interposed_store_slowly(address, value, sizeof(type), 0, return_address);                \
    }

#define INTERPOSE_CALLS(suffix)                                                                  \
    REPLACEMENT MAY_NOT_RETURN uint64_t helper_be_ldq_mmu_##suffix(                              \
        void *state, uint64_t address, unsigned memop, uintptr_t return_address)                 \
    {                                                                                            \
        (void)state, (void)address, (void)memop;                                                 \
        return interposed_call(return_address);                                                  \
    }                                                                                            \
    REPLACEMENT MAY_NOT_RETURN void helper_be_stl_mmu_##suffix(                                  \
        void *state, uint64_t address, uint64_t value, unsigned memop, uintptr_t return_address) \
    {                                                                                            \
        (void)state, (void)address, (void)value, (void)memop;                                    \
        interposed_call(return_address);                                                         \
    }

#define INTERPOSE_UNICORN(suffix)                                          \
    DEFINE_FIND_ORIGINALS(suffix)                                          \
    INTERPOSE_TRANSLATOR(suffix)                                           \
    INTERPOSE_CALLS(suffix)                                                \
    INTERPOSE_FETCH(suffix, cpu_ldub_code, uint8_t)                        \
    INTERPOSE_FETCH(suffix, cpu_lduw_code, uint16_t)                       \
    INTERPOSE_FETCH(suffix, cpu_ldl_code, uint32_t)                        \
    INTERPOSE_FETCH(suffix, cpu_ldq_code, uint64_t)                        \
    INTERPOSE_EMIT(suffix, tcg_gen_qemu_ld_i32, MEMOP_LOAD_32)             \
    INTERPOSE_EMIT(suffix, tcg_gen_qemu_ld_i64, MEMOP_LOAD_64)             \
    INTERPOSE_EMIT(suffix, tcg_gen_qemu_st_i32, MEMOP_STORE_32)            \
    INTERPOSE_EMIT(suffix, tcg_gen_qemu_st_i64, MEMOP_STORE_64)            \
    INTERPOSE_LOAD(suffix, helper_ret_ldub_mmu, cpu_ldub_data_ra, uint8_t) \
    INTERPOSE_LOAD(suffix, helper_le_lduw_mmu, cpu_lduw_data_ra, uint16_t) \
    INTERPOSE_LOAD(suffix, helper_le_ldul_mmu, cpu_ldl_data_ra, uint32_t)  \
    INTERPOSE_LOAD(suffix, helper_le_ldq_mmu, cpu_ldq_data_ra, uint64_t)   \
    INTERPOSE_SIGNED_LOAD(suffix, cpu_ldsw_data_ra, int16_t)               \
    INTERPOSE_STORE(suffix, helper_ret_stb_mmu, cpu_stb_data_ra, uint8_t)  \
    INTERPOSE_STORE(suffix, helper_le_stw_mmu, cpu_stw_data_ra, uint16_t)  \
    INTERPOSE_STORE(suffix, helper_le_stl_mmu, cpu_stl_data_ra, uint32_t)  \
    INTERPOSE_STORE(suffix, helper_le_stq_mmu, cpu_stq_data_ra, uint64_t)

#endif
