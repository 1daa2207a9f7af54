/* The tables are also the list of what wpsim runs: x86-64-v3 with x87 and MMX, ADX, AES, PCLMULQDQ,
 * CLFLUSHOPT and CLWB. Rare instructions get the nearest chain of the
 * units there are. */
#include "frontend/isa/x86/decoder/recipes.h"

#include <string.h>

#include "common/base/basics.h"

/* clang-format off */
#define STEPS(...) .steps = {sizeof((uint8_t[]){__VA_ARGS__}), {__VA_ARGS__}, false}
#define FORKED_STEPS(...) .steps = {sizeof((uint8_t[]){__VA_ARGS__}), {__VA_ARGS__}, true}
#define VECTOR_SHIFTS "psllw pslld psllq psrlw psrld psrlq psraw psrad"

/* The search is in order, so the commonest come first, and a special form before the rest. */
static const struct recipe recipes[] = {
    /* Integer copies and arithmetic. */
    {"mov", STEPS(UOP_ALU), SHAPE_COPY, ALGEBRA_COPY},
    {"movzx xlat", STEPS(UOP_ALU), SHAPE_COPY},
    {"movsxd cdqe", STEPS(UOP_EXTEND), SHAPE_COPY, ALGEBRA_COPY},
    {"movsx cbw cwde", STEPS(UOP_EXTEND), SHAPE_COPY},
    {"lea", STEPS(UOP_LEA_COMPLEX), SHAPE_ADDRESS, .only_for = FORM_SCALED | FORM_THREE_PART},
    {"lea", STEPS(UOP_LEA_SCALED), SHAPE_ADDRESS, .only_for = FORM_SCALED},
    {"lea", STEPS(UOP_LEA_THREE_PART), SHAPE_ADDRESS, .only_for = FORM_THREE_PART},
    {"lea", STEPS(UOP_ALU), SHAPE_ADDRESS},
    {"cmp", STEPS(UOP_ALU), .fuses_with = ON_ORDER},
    {"test and", STEPS(UOP_ALU), .fuses_with = ON_ANY},
    {"add", STEPS(UOP_ALU), .algebra = ALGEBRA_SUM, .fuses_with = ON_ORDER},
    {"sub", STEPS(UOP_ALU), .algebra = ALGEBRA_DIFFERENCE, .idiom = IDIOM_ZERO,
     .fuses_with = ON_ORDER},
    {"xor", STEPS(UOP_ALU), .idiom = IDIOM_ZERO},

    /* Branches and the stack. */
    {"jz jnz jl jnl jle jnle", STEPS(UOP_BRANCH), .fuses_as = ON_SIGNED_ORDER},
    {"jb jnb jbe jnbe", STEPS(UOP_BRANCH), .fuses_as = ON_UNSIGNED_ORDER},
    {"js jns jp jnp jo jno", STEPS(UOP_BRANCH), .fuses_as = ON_ONE_FLAG},
    {"jmp", STEPS(UOP_BRANCH)},
    {"call", .shape = SHAPE_CALL},
    {"ret", .shape = SHAPE_RETURN},
    {"push pushf pushfq", STEPS(UOP_SHIFT, UOP_ALU), SHAPE_PUSH},
    {"pop", STEPS(UOP_ALU), SHAPE_POP},
    {"popf popfq", STEPS(UOP_SERIALIZE), SHAPE_POP},
    {"enter", .shape = SHAPE_ENTER},
    {"leave", .shape = SHAPE_LEAVE},
    {"jecxz jrcxz", STEPS(UOP_ALU, UOP_BRANCH)},
    {"loop loope loopne", STEPS(UOP_ALU, UOP_SHIFT, UOP_SHIFT, UOP_BRANCH)},
    {"nop fnop fwait fdisi8087_nop feni8087_nop fsetpm287_nop", STEPS(UOP_NOP), SHAPE_BARE},

    /* The rest of integer arithmetic. */
    {"or stc cmc", STEPS(UOP_ALU)},
    {"clc", STEPS(UOP_ZERO)},
    {"andn blsi blsr blsmsk", STEPS(UOP_EXTEND)},
    {"inc", STEPS(UOP_ALU), .algebra = ALGEBRA_INCREMENT, .fuses_with = ON_SIGNED_ORDER},
    {"dec", STEPS(UOP_ALU), .algebra = ALGEBRA_DECREMENT, .fuses_with = ON_SIGNED_ORDER},
    {"neg", STEPS(UOP_ALU), .algebra = ALGEBRA_NEGATION},
    {"not", STEPS(UOP_ALU), .algebra = ALGEBRA_COMPLEMENT},
    {"shl", STEPS(UOP_SHIFT), SHAPE_SHIFT, ALGEBRA_LEFT_SHIFT},
    {"shr sar rol ror", STEPS(UOP_SHIFT), SHAPE_SHIFT},
    {"rcl rcr", STEPS(UOP_SHIFT, UOP_ALU), SHAPE_SHIFT, .only_for = FORM_BY_ONE},
    {"rcl", STEPS(UOP_BIT_GATHER, UOP_BIT_GATHER, UOP_SHIFT), SHAPE_SHIFT},
    {"rcr", STEPS(UOP_BIT_GATHER, UOP_BIT_GATHER), SHAPE_SHIFT},
    {"shld shrd", STEPS(UOP_SHIFT), SHAPE_SHIFT, .only_for = FORM_SAME_REGISTER | FORM_IMMEDIATE},
    {"shld shrd", STEPS(UOP_BIT_GATHER), SHAPE_SHIFT, .only_for = FORM_IMMEDIATE},
    {"shld", STEPS(UOP_BIT_GATHER, UOP_SHIFT), SHAPE_SHIFT, .only_for = FORM_SAME_REGISTER},
    {"shld", STEPS(UOP_BIT_GATHER), SHAPE_SHIFT},
    {"shrd", STEPS(UOP_BIT_GATHER, UOP_SHIFT), SHAPE_SHIFT},
    {"cwd cdq cqo movbe lahf sahf rorx sarx shlx shrx", STEPS(UOP_SHIFT)},
    {"adc sbb adcx adox cmovb cmovnb cmovno cmovnp cmovns cmovnz cmovo cmovp cmovs cmovz",
     STEPS(UOP_CONDITIONAL)},
    {"cmovbe cmovnbe cmovl cmovnl cmovle cmovnle", STEPS(UOP_COMPOUND_MOVE)},
    {"bswap", STEPS(UOP_BIT_TEST, UOP_SHIFT), .only_for = FORM_64_BIT},
    {"bt btc btr bts bswap bzhi", STEPS(UOP_BIT_TEST)},
    {"setb setbe setl setle setnb setnbe setnl setnle setno setnp setns setnz seto setp sets setz",
     STEPS(UOP_SLOW_SHIFT)},
    {"imul mul mulx", STEPS(UOP_MULTIPLY), SHAPE_MULTIPLY, ALGEBRA_PRODUCT},
    {"div idiv", STEPS(UOP_DIVIDE_64), .only_for = FORM_64_BIT},
    {"div idiv", STEPS(UOP_DIVIDE, UOP_SHIFT, UOP_ALU), .only_for = FORM_8_BIT},
    {"div idiv", STEPS(UOP_DIVIDE)},
    {"popcnt lzcnt tzcnt bsf bsr", STEPS(UOP_BIT_COUNT)},
    {"crc32 pdep pext", STEPS(UOP_BIT_GATHER)},
    {"bextr", STEPS(UOP_SHIFT, UOP_BIT_TEST)},
    {"xchg xadd", FORKED_STEPS(UOP_SHIFT, UOP_SHIFT, UOP_ALU)},
    {"cld std", STEPS(UOP_ALU, UOP_ALU)},
    {"cmpxchg cmpxchg8b cmpxchg16b", STEPS(UOP_ALU, UOP_SHIFT, UOP_SHIFT, UOP_ALU, UOP_ALU)},

    /* Vector copies. */
    {"movaps movapd movups movupd movdqa movdqu lddqu movntdqa",
     STEPS(UOP_VECTOR_ALU), SHAPE_COPY, ALGEBRA_COPY},
    {"movss movsd movlps movlpd", STEPS(UOP_VECTOR_ALU), SHAPE_COPY},
    {"movhps movhpd movshdup movsldup", STEPS(UOP_SHUFFLE), SHAPE_COPY},
    {"movddup movq2dq movdq2q", STEPS(UOP_FP_SHUFFLE), SHAPE_COPY},
    {"movd movq", STEPS(UOP_VECTOR_ALU), SHAPE_TRANSFER},
    {"movmskps movmskpd pmovmskb", STEPS(UOP_FROM_VECTOR)},
    {"pinsrb pinsrw pinsrd pinsrq", STEPS(UOP_TO_VECTOR, UOP_SHUFFLE)},
    {"pextrb pextrw pextrd pextrq extractps", STEPS(UOP_SHUFFLE, UOP_FROM_VECTOR)},
    {"movhlps movlhps unpcklps unpckhps unpcklpd unpckhpd insertps palignr", STEPS(UOP_FP_SHUFFLE)},
    {"pshufb", STEPS(UOP_PACK), .only_for = FORM_MMX},
    {"shufps shufpd pshufb pshufw pshufd pshufhw pshuflw pslldq psrldq pblendw punpcklbw punpcklwd "
     "punpckldq punpcklqdq punpckhbw punpckhwd punpckhdq punpckhqdq pmovsxbw pmovsxbd pmovsxbq "
     "pmovsxwd pmovsxwq pmovsxdq pmovzxbw pmovzxbd pmovzxbq pmovzxwd pmovzxwq pmovzxdq",
     STEPS(UOP_SHUFFLE)},

    /* Vector logic and integer arithmetic. */
    {"pxor xorps xorpd psubb psubw psubd psubq", STEPS(UOP_VECTOR_ALU), .idiom = IDIOM_ZERO},
    {"pand pandn por andps andpd andnps andnpd orps orpd paddb paddw paddd paddq blendps blendpd "
     "blendvps blendvpd pblendvb", STEPS(UOP_VECTOR_ALU)},
    {"pcmpeqb pcmpeqw pcmpeqd pcmpeqq", STEPS(UOP_VECTOR_COMPARE), .idiom = IDIOM_INDEPENDENT},
    {"pcmpgtb pcmpgtw pcmpgtd", STEPS(UOP_VECTOR_COMPARE), .idiom = IDIOM_ZERO},
    {"pminsb pminsw pminsd pminub pminuw pminud pmaxsb pmaxsw pmaxsd pmaxub pmaxuw pmaxud",
     STEPS(UOP_VECTOR_COMPARE)},
    {VECTOR_SHIFTS, STEPS(UOP_VECTOR_SHIFT), .only_for = FORM_IMMEDIATE},
    {VECTOR_SHIFTS, STEPS(UOP_VECTOR_SHIFT), .only_for = FORM_MMX},
    {VECTOR_SHIFTS, STEPS(UOP_FP_SHUFFLE, UOP_VECTOR_SHIFT), SHAPE_VECTOR_SHIFT},
    {"psubsb psubsw psubusb psubusw", STEPS(UOP_VECTOR_SHIFT), .idiom = IDIOM_ZERO},
    {"paddsb paddsw paddusb paddusw pavgb pavgw pabsb pabsw pabsd psignb psignw psignd",
     STEPS(UOP_VECTOR_SHIFT)},
    {"pcmpgtq", STEPS(UOP_PACK), .idiom = IDIOM_ZERO},
    {"packsswb packssdw packuswb", STEPS(UOP_SHUFFLE, UOP_PACK), .only_for = FORM_MMX},
    {"packsswb packssdw packuswb packusdw psadbw pclmulqdq", STEPS(UOP_PACK)},
    {"pmullw pmulhw pmulhuw pmulhrsw pmuldq pmuludq pmaddwd pmaddubsw", STEPS(UOP_VECTOR_MULTIPLY)},
    {"pmulld", STEPS(UOP_VECTOR_MULTIPLY, UOP_VECTOR_MULTIPLY)},
    {"aesenc aesenclast aesdec aesdeclast", STEPS(UOP_AES)},
    {"aesimc", STEPS(UOP_AES, UOP_AES)},
    {"aeskeygenassist", STEPS(UOP_AES, UOP_AES, UOP_AES, UOP_PACK)},
    {"phaddw phaddd phaddsw phsubw phsubd phsubsw",
     FORKED_STEPS(UOP_SHUFFLE, UOP_SHUFFLE, UOP_VECTOR_ALU)},
    {"mpsadbw", STEPS(UOP_PACK, UOP_VECTOR_SHIFT, UOP_VECTOR_SHIFT)},
    {"ptest", STEPS(UOP_VECTOR_ALU, UOP_FROM_VECTOR)},
    {"pcmpistri pcmpistrm", STEPS(UOP_FROM_VECTOR, UOP_FROM_VECTOR, UOP_FROM_VECTOR)},
    {"pcmpestri pcmpestrm",
     STEPS(UOP_PACK, UOP_FROM_VECTOR, UOP_FROM_VECTOR, UOP_FROM_VECTOR, UOP_FROM_VECTOR)},

    /* Floating point. */
    {"addss addsd addps addpd subss subsd subps subpd addsubps addsubpd", STEPS(UOP_FP_ADD)},
    {"mulss mulsd mulps mulpd cvtdq2ps cvtps2dq cvttps2dq", STEPS(UOP_FP_MULTIPLY)},
    {"minss minsd minps minpd maxss maxsd maxps maxpd cmpss cmpsd cmpps cmppd",
     STEPS(UOP_FP_COMPARE)},
    {"rcpss rcpps rsqrtss rsqrtps phminposuw", STEPS(UOP_FP_ESTIMATE)},
    {"comiss comisd ucomiss ucomisd", STEPS(UOP_FROM_VECTOR)},
    {"divss divps", STEPS(UOP_FP_DIVIDE_32)},
    {"divsd divpd", STEPS(UOP_FP_DIVIDE_64)},
    {"sqrtss sqrtps", STEPS(UOP_FP_ROOT_32)},
    {"sqrtsd sqrtpd", STEPS(UOP_FP_ROOT_64)},
    {"cvtsi2ss cvtsi2sd", STEPS(UOP_TO_VECTOR, UOP_FP_MULTIPLY)},
    {"cvtss2si cvtsd2si cvttss2si cvttsd2si", STEPS(UOP_FP_MULTIPLY, UOP_FROM_VECTOR)},
    {"cvtss2sd cvtsd2ss cvtps2pd cvtpd2ps cvtdq2pd cvtpd2dq cvttpd2dq cvtpi2ps cvtpi2pd cvtps2pi "
     "cvtpd2pi cvttps2pi cvttpd2pi", STEPS(UOP_FP_MULTIPLY, UOP_FP_SHUFFLE)},
    {"roundss roundsd roundps roundpd", STEPS(UOP_FP_MULTIPLY, UOP_FP_MULTIPLY)},
    {"haddps haddpd hsubps hsubpd", FORKED_STEPS(UOP_FP_SHUFFLE, UOP_FP_SHUFFLE, UOP_FP_MULTIPLY)},
    {"dppd", STEPS(UOP_FP_MULTIPLY, UOP_SHUFFLE, UOP_FP_MULTIPLY)},
    {"dpps", STEPS(UOP_FP_MULTIPLY, UOP_SHUFFLE, UOP_FP_MULTIPLY, UOP_SHUFFLE, UOP_FP_MULTIPLY)},
    {"ldmxcsr stmxcsr", STEPS(UOP_FROM_VECTOR)},

    /* x87. */
    {"fld fst fstp fstpnce fxch fabs fchs fld1 fldz fldpi fldl2e fldl2t fldlg2 fldln2 ffree ffreep "
     "fincstp fdecstp fnstcw", STEPS(UOP_VECTOR_ALU)},
    {"fadd faddp fsub fsubp fsubr fsubrp fcom fcomp fcompp fucom fucomp fucompp ftst fxam fild "
     "fist fistp fisttp fldcw", STEPS(UOP_PACK)},
    {"fcomi fcomip fucomi fucomip fnstsw fcmovb fcmovbe fcmove fcmovu fcmovnb fcmovnbe fcmovne "
     "fcmovnu", STEPS(UOP_FROM_VECTOR)},
    {"fmul fmulp", STEPS(UOP_FP_MULTIPLY)},
    {"fiadd fisub fisubr fimul ficom ficomp", STEPS(UOP_SHUFFLE, UOP_FP_MULTIPLY)},
    {"fdiv fdivp fdivr fdivrp fidiv fidivr", STEPS(UOP_FP_DIVIDE_64)},
    {"fsqrt frndint fscale fxtract fprem fprem1 fnclex emms", STEPS(UOP_FP_ROOT_64)},
    {"fsin fcos fsincos fptan fpatan f2xm1 fyl2x fyl2xp1 fbld fbstp fninit fldenv fnstenv fnsave "
     "frstor", STEPS(UOP_MICROCODE)},
    {"fxsave fxsave64 fxrstor fxrstor64 xsave xsave64 xrstor xrstor64", STEPS(UOP_MICROCODE),
     SHAPE_STATE},
    {"xgetbv", STEPS(UOP_MICROCODE)},

    /* Stores that go past the caches. */
    {"movnti movntq movntdq movntps movntpd", .shape = SHAPE_COPY,
     .store_kind = STORE_NON_TEMPORAL},
    {"maskmovq maskmovdqu", STEPS(UOP_FROM_VECTOR, UOP_SHUFFLE), .store_kind = STORE_NON_TEMPORAL},
    {"clflush clflushopt", .shape = SHAPE_FLUSH, .store_kind = STORE_FLUSH},
    {"clwb", .shape = SHAPE_FLUSH, .store_kind = STORE_WRITE_BACK},

    /* Ordering, hints and the system. */
    {"prefetcht0 prefetcht1 prefetcht2 prefetchnta prefetch prefetchw prefetchwt1",
     .shape = SHAPE_PREFETCH},
    {"mfence sfence", STEPS(UOP_FENCE), SHAPE_BARE},
    {"lfence", STEPS(UOP_SERIALIZE), SHAPE_BARE},
    {"pause", STEPS(UOP_MICROCODE), SHAPE_BARE},
    {"cpuid", STEPS(UOP_SERIALIZE, UOP_MICROCODE)},
    {"syscall rdtsc rdtscp int int1 int3", STEPS(UOP_SERIALIZE), SHAPE_SYSTEM},
    {"cli sti in insb insw insd out outsb outsw outsd lgdt rdpmc", STEPS(UOP_SERIALIZE),
     SHAPE_SYSTEM},
};

/* An AVX instruction that is not here has the recipe of the SSE instruction without its "v". */
static const struct recipe avx_recipes[] = {
    {"vzeroupper", STEPS(UOP_NOP), SHAPE_BARE},
    {"vzeroall", STEPS(UOP_ZERO), SHAPE_ZERO_VECTORS},

    /* The load unit broadcasts, and the halves of a vector in memory need no shuffle. */
    {"vbroadcastss vbroadcastsd vbroadcastf128 vbroadcasti128 vpbroadcastd vpbroadcastq",
     .shape = SHAPE_COPY, .only_for = FORM_MEMORY},
    {"vpbroadcastb vpbroadcastw", STEPS(UOP_SHUFFLE), .only_for = FORM_MEMORY},
    {"vinsertf128 vinserti128 vextractf128 vextracti128", STEPS(UOP_VECTOR_ALU),
     .only_for = FORM_MEMORY},
    {"vinsertf128 vinserti128 vextractf128 vextracti128 vperm2f128 vperm2i128 vpermd vpermq "
     "vpermps vpermpd vbroadcastss vbroadcastsd vpbroadcastb vpbroadcastw vpbroadcastd "
     "vpbroadcastq vpmovsxbw vpmovsxbd vpmovsxbq vpmovsxwd vpmovsxwq vpmovsxdq vpmovzxbw vpmovzxbd "
     "vpmovzxbq vpmovzxwd vpmovzxwq vpmovzxdq", STEPS(UOP_LANE_SHUFFLE), .only_for = FORM_256_BIT},
    {"vbroadcastss vpbroadcastb vpbroadcastw vpbroadcastd vpbroadcastq vpermilps vpermilpd",
     STEPS(UOP_FP_SHUFFLE)},

    {"vpblendd vmaskmovps vmaskmovpd vpmaskmovd vpmaskmovq", STEPS(UOP_VECTOR_ALU)},
    {"vblendvps vblendvpd vpblendvb", STEPS(UOP_VECTOR_ALU, UOP_VECTOR_ALU, UOP_VECTOR_ALU)},
    {"vpsllvd vpsllvq vpsrlvd vpsrlvq vpsravd", STEPS(UOP_VECTOR_SHIFT)},
    {"vtestps vtestpd", STEPS(UOP_FROM_VECTOR)},
    {"vgatherdps vgatherdpd vgatherqps vgatherqpd vpgatherdd vpgatherdq vpgatherqd vpgatherqq",
     STEPS(UOP_VECTOR_ALU), SHAPE_GATHER},

    {"vdivps", STEPS(UOP_WIDE_DIVIDE_32), .only_for = FORM_256_BIT},
    {"vdivpd", STEPS(UOP_WIDE_DIVIDE_64), .only_for = FORM_256_BIT},
    {"vsqrtps", STEPS(UOP_WIDE_ROOT_32), .only_for = FORM_256_BIT},
    {"vsqrtpd", STEPS(UOP_WIDE_ROOT_64), .only_for = FORM_256_BIT},
    {"vcvtps2pd vcvtpd2ps vcvtdq2pd vcvtpd2dq vcvttpd2dq vcvtph2ps vcvtps2ph",
     STEPS(UOP_FP_MULTIPLY, UOP_LANE_SHUFFLE), .only_for = FORM_256_BIT},
    {"vcvtph2ps vcvtps2ph", STEPS(UOP_FP_MULTIPLY, UOP_FP_SHUFFLE)},
};

/* These are known by their kind: movsd, cmpsd and mov each name two instructions, and FMA has 60. */
static const struct recipe fma_recipe = {"", STEPS(UOP_FP_FMA), SHAPE_COMPUTE};
static const struct recipe string_recipe = {"", STEPS(UOP_ALU), SHAPE_STRING};
static const struct recipe privileged_recipe = {"", STEPS(UOP_SERIALIZE), SHAPE_SYSTEM};
/* clang-format on */

static bool has_word(const char *words, const char *word)
{
    size_t length = strlen(word);
    for (const char *found = words; (found = strstr(found, word)); found += length)
        if ((found == words || found[-1] == ' ') && (found[length] == ' ' || !found[length]))
            return true;
    return false;
}

static unsigned forms_of_operand(const struct x86_instruction *x86,
                                 const ZydisDecodedOperand *operand)
{
    if (operand_is_constant(operand))
        return FORM_IMMEDIATE | (operand->imm.value.u == 1 ? FORM_BY_ONE : 0);
    if (!operand_is_memory(operand))
        return operand_is_mmx(operand) ? FORM_MMX : 0;
    struct operand_address address = operand_address(x86, operand);
    return FORM_MEMORY | (address.is_scaled ? FORM_SCALED : 0) |
           (address.has_three_parts ? FORM_THREE_PART : 0);
}

unsigned forms_of(const struct x86_instruction *x86)
{
    const ZydisDecodedOperand *operands = x86->operands;
    unsigned bits = x86->info.operand_width;
    unsigned forms = bits == 64 ? FORM_64_BIT : bits == 8 ? FORM_8_BIT : 0;
    for (unsigned i = 0; i < x86->info.operand_count_visible; i++)
        forms |= forms_of_operand(x86, &operands[i]);
    if (x86_is_avx(x86) && x86->info.avx.vector_length == 256)
        forms |= FORM_256_BIT;
    const ZydisDecodedOperand *sources = x86_is_avx(x86) ? operands + 1 : operands;
    if (operand_is_register(&sources[0]) && operand_is_register(&sources[1]) &&
        sources[0].reg.value == sources[1].reg.value)
        forms |= FORM_SAME_REGISTER;
    return forms;
}

static const struct recipe *find_recipe(const struct recipe *table, size_t count,
                                        const char *mnemonic, unsigned forms)
{
    for (size_t i = 0; i < count; i++)
        if (!(table[i].only_for & ~forms) && has_word(table[i].mnemonics, mnemonic))
            return &table[i];
    return NULL;
}

const struct recipe *recipe_for(const struct x86_instruction *x86)
{
    if (x86->info.attributes & ZYDIS_ATTRIB_IS_PRIVILEGED)
        return &privileged_recipe;
    if (x86->info.meta.category == ZYDIS_CATEGORY_STRINGOP)
        return &string_recipe;
    if (x86->info.meta.isa_set == ZYDIS_ISA_SET_FMA)
        return &fma_recipe;
    const char *mnemonic = ZydisMnemonicGetString(x86->info.mnemonic);
    unsigned forms = forms_of(x86);
    if (!x86_is_avx(x86))
        return find_recipe(recipes, COUNT_OF(recipes), mnemonic, forms);
    const struct recipe *own = find_recipe(avx_recipes, COUNT_OF(avx_recipes), mnemonic, forms);
    return own ? own : find_recipe(recipes, COUNT_OF(recipes), mnemonic + strlen("v"), forms);
}

/* MMX has units of its own, on fewer ports. */
static enum uop_class class_for_mmx(enum uop_class class)
{
    switch (class) {
    case UOP_VECTOR_ALU:
        return UOP_MMX_ALU;
    case UOP_VECTOR_SHIFT:
    case UOP_VECTOR_COMPARE:
        return UOP_MMX_SHIFT;
    case UOP_VECTOR_MULTIPLY:
        return UOP_MMX_MULTIPLY;
    case UOP_SHUFFLE:
        return UOP_FP_SHUFFLE;
    default:
        return class;
    }
}

struct steps recipe_steps(const struct recipe *recipe, const struct x86_instruction *x86)
{
    struct steps steps = recipe->steps;
    if (forms_of(x86) & FORM_MMX)
        for (unsigned i = 0; i < steps.count; i++)
            steps.classes[i] = class_for_mmx(steps.classes[i]);
    return steps;
}
