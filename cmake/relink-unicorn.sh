#!/bin/sh
# Usage: relink-unicorn.sh libunicorn.a OUTPUT.o
#
# Makes one object file of the parts of Unicorn that wpsim uses. Its functions for the guest's
# architecture are weak, so wpsim's replacements take their place, even in calls within one of
# Unicorn's source files. Those that wpsim extends get a second name, original_NAME. All else but the
# public interface becomes local. LD, NM and OBJCOPY may name the tools.
set -eu
archive=$1 output=$2

suffix=x86_64
extended="tcg_exec_init gen_intermediate_code cpu_loop_exit_restore
          tcg_gen_qemu_ld_i32 tcg_gen_qemu_ld_i64 tcg_gen_qemu_st_i32 tcg_gen_qemu_st_i64"

# How uc_open reaches each architecture, in 2.0 and in 2.1. A stand-in for those of the other
# architectures keeps their code, nine tenths of the library, out of the link.
entries='.*_uc_init|.*_context_reg_(read|write)|(uc_init|reg_read|reg_write)_.*'
set --
for entry in $("${NM:-nm}" --undefined-only "$archive" 2>/dev/null | awk '{ print $2 }' |
    grep -Ex "$entries" | grep -v x86 | sort -u); do
    set -- "$@" "--defsym=$entry=uc_errno"
done
for name in $extended; do
    set -- "$@" "--defsym=original_${name}_$suffix=${name}_$suffix"
done

"${LD:-ld}" --relocatable --strip-debug --undefined=uc_open "$@" -o "$output.part" "$archive"
"${OBJCOPY:-objcopy}" --wildcard --keep-global-symbol='uc_*' --keep-global-symbol="*_$suffix" \
    --weaken-symbol="*_$suffix" "$output.part"
mv "$output.part" "$output"
