# Only Unicorn calls arithmetic.c, so the linker needs another reason to take it from its library.
target_link_options(wpsim_frontend INTERFACE LINKER:--undefined=float32_add_x86_64)
