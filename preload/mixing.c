#include "preload/mixing.h"

#include "core/base/util.h"

#include <stdint.h>
#include <string.h>

#ifdef __x86_64__

enum { MOST_INSTRUCTIONS = 48, NONE = -1, RAX = 0 };

/* Bit sets of registers in the System V ABI. */
enum { ARGUMENT_REGISTERS = 0x03c6, PRESERVED_REGISTERS = 0xf038 };

/* What an instruction does with the value. REG and RM are the two operands of its ModRM byte. */
enum effect {
    IGNORES, /* or changes it by a constant, in place */
    LOADS,   /* REG = RM, perhaps times a constant */
    STORES,  /* RM = REG */
    COMBINES,
    COMPARES,
    COMPARES_RAX,
    GROUP,   /* RM with a constant; REG 7 is a comparison */
    ADDRESS, /* REG = base + index */
    CLEARS,  /* the register in the opcode */
    CLEARS_RM,
    JUMPS,
    CALLS,
    INDIRECT, /* REG 2 is a call and 4 a jump; the others are inc, dec and push */
    UNARY,    /* REG 2 and 3 are not and neg; the others test, or convert to digits */
};

/* The instructions that compilers put between a call and the use of its result. Two-byte opcodes are 0x0fNN. */
static const struct opcode_range {
    int first, last;
    bool has_modrm;
    int immediate_size;
    enum effect effect;
} opcodes[] = {
    {0x01, 0x03, true, 0, COMBINES},      /* add */
    {0x09, 0x0b, true, 0, COMBINES},      /* or */
    {0x21, 0x23, true, 0, COMBINES},      /* and */
    {0x29, 0x2b, true, 0, COMBINES},      /* sub */
    {0x31, 0x33, true, 0, COMBINES},      /* xor */
    {0x0faf, 0x0faf, true, 0, COMBINES},  /* imul */
    {0x05, 0x05, false, 4, IGNORES},      /* add to eax */
    {0x0d, 0x0d, false, 4, IGNORES},      /* or */
    {0x25, 0x25, false, 4, IGNORES},      /* and */
    {0x2d, 0x2d, false, 4, IGNORES},      /* sub */
    {0x35, 0x35, false, 4, IGNORES},      /* xor */
    {0x3d, 0x3d, false, 4, COMPARES_RAX}, /* cmp */
    {0x38, 0x3b, true, 0, COMPARES},      /* cmp */
    {0x84, 0x85, true, 0, COMPARES},      /* test */
    {0x81, 0x81, true, 4, GROUP},         {0x80, 0x80, true, 1, GROUP},       {0x83, 0x83, true, 1, GROUP},
    {0xc1, 0xc1, true, 1, IGNORES},                                           /* shifts and rotations */
    {0xd1, 0xd3, true, 0, IGNORES},       {0x63, 0x63, true, 0, LOADS},       /* movsxd */
    {0x69, 0x69, true, 4, LOADS},                                             /* imul */
    {0x6b, 0x6b, true, 1, LOADS},         {0x8a, 0x8b, true, 0, LOADS},       /* mov */
    {0x0fb6, 0x0fb7, true, 0, LOADS},                                         /* movzx */
    {0x0fbe, 0x0fbf, true, 0, LOADS},                                         /* movsx */
    {0x88, 0x89, true, 0, STORES},                                            /* mov */
    {0x8d, 0x8d, true, 0, ADDRESS},                                           /* lea */
    {0xb8, 0xbf, false, 4, CLEARS},                                           /* mov of a constant */
    {0xc7, 0xc7, true, 4, CLEARS_RM},     {0x58, 0x5f, false, 0, CLEARS},     /* pop */
    {0x50, 0x57, false, 0, IGNORES},                                          /* push */
    {0x90, 0x90, false, 0, IGNORES},                                          /* nop */
    {0x98, 0x99, false, 0, IGNORES},                                          /* sign extension of eax */
    {0x0f10, 0x0f1f, true, 0, IGNORES},                                       /* SSE moves, long nops, endbr64 */
    {0x0f28, 0x0f29, true, 0, IGNORES},   {0x0f57, 0x0f57, true, 0, IGNORES}, /* xorps */
    {0x0fef, 0x0fef, true, 0, IGNORES},                                       /* pxor */
    {0x70, 0x7f, false, 1, IGNORES}, /* conditional jumps, which are not taken */
    {0x0f80, 0x0f8f, false, 4, IGNORES},  {0xeb, 0xeb, false, 1, JUMPS},      {0xe9, 0xe9, false, 4, JUMPS},
    {0xe8, 0xe8, false, 4, CALLS},        {0xff, 0xff, true, 0, INDIRECT},    {0xf7, 0xf7, true, 0, UNARY},
};

/* A register, or memory at base + index + displacement. */
struct operand {
    int reg, base, index;
    int64_t displacement;
};

struct instruction {
    enum effect effect;
    int opcode;
    struct operand reg, rm;
    int64_t immediate;
    const uint8_t *next;
};

/* Where copies of the value are. */
struct copies {
    unsigned registers;
    struct operand memory[8];
    size_t memory_count;
};

static int64_t take_signed(const uint8_t **code, int size)
{
    int32_t word = size == 1 ? (int32_t)(int8_t) * *code : 0;

    memcpy(&word, *code, size == 4 ? sizeof(word) : 0);
    *code += size;
    return word;
}

/* Intel's manual, volume 2, sections 2.1.5 and 2.2.1. */
static void decode_modrm(struct instruction *instruction, const uint8_t **code, int rex)
{
    int modrm = *(*code)++, mode = modrm >> 6, rm = modrm & 7;
    struct operand *operand = &instruction->rm;

    instruction->reg.reg = (modrm >> 3 & 7) | (rex & 4) << 1;
    if (mode == 3) {
        operand->reg = rm | (rex & 1) << 3;
        return;
    }
    bool has_sib = rm == 4;

    if (has_sib) {
        int sib = *(*code)++, index = (sib >> 3 & 7) | (rex & 2) << 2;

        operand->index = index == 4 ? NONE : index;
        rm = sib & 7;
    }
    bool has_base = mode != 0 || rm != 5;

    operand->base = has_base ? rm | (rex & 1) << 3 : NONE;
    operand->displacement = take_signed(code, mode == 1 ? 1 : mode == 2 || !has_base ? 4 : 0);
    operand->displacement += has_base || has_sib ? 0 : (intptr_t)*code;
}

static bool decode(struct instruction *instruction, const uint8_t *code)
{
    bool is_short = false;

    for (; *code == 0x66 || *code == 0x2e || *code == 0x64 || *code == 0xf2 || *code == 0xf3; code++) {
        is_short = is_short || *code == 0x66;
    }
    int rex = (*code & 0xf0) == 0x40 ? *code++ : 0;
    int opcode = *code++;

    opcode = opcode == 0x0f ? 0x0f00 | *code++ : opcode;
    for (const struct opcode_range *range = opcodes; range < opcodes + QB_COUNT(opcodes); range++) {
        if (opcode < range->first || opcode > range->last || (is_short && range->immediate_size == 4)) {
            continue;
        }
        *instruction = (struct instruction){.effect = range->effect,
                                            .opcode = opcode,
                                            .reg = {(opcode & 7) | (rex & 1) << 3, NONE, NONE, 0},
                                            .rm = {NONE, NONE, NONE, 0}};
        if (range->has_modrm) {
            decode_modrm(instruction, &code, rex);
        }
        instruction->immediate = take_signed(&code, range->immediate_size);
        instruction->next = code + (range->first == 0xb8 && (rex & 8) ? 4 : 0); /* a constant of 64 bits */
        return true;
    }
    return false;
}

static bool register_holds(const struct copies *copies, int reg)
{
    return reg != NONE && (copies->registers >> reg & 1);
}

static size_t find_memory(const struct copies *copies, const struct operand *operand)
{
    size_t i = 0;

    while (i < copies->memory_count &&
           (copies->memory[i].base != operand->base || copies->memory[i].index != operand->index ||
            copies->memory[i].displacement != operand->displacement)) {
        i++;
    }
    return i;
}

static bool holds(const struct copies *copies, const struct operand *operand)
{
    return operand->reg != NONE ? register_holds(copies, operand->reg)
                                : find_memory(copies, operand) < copies->memory_count;
}

static void assign(struct copies *copies, const struct operand *operand, bool is_copy)
{
    size_t place = find_memory(copies, operand);

    if (operand->reg != NONE) {
        copies->registers = (copies->registers & ~(1U << operand->reg)) | (unsigned)is_copy << operand->reg;
    } else if (!is_copy && place < copies->memory_count) {
        copies->memory[place] = copies->memory[--copies->memory_count];
    } else if (is_copy && place == copies->memory_count && place < QB_COUNT(copies->memory)) {
        copies->memory[copies->memory_count++] = *operand;
    }
}

enum verdict { UNDECIDED, MIXED, KEPT };

/* Changes `next` where the path of the value leaves the straight line. */
static enum verdict follow(struct copies *copies, struct instruction *instruction)
{
    const struct operand *reg = &instruction->reg, *rm = &instruction->rm;
    bool in_reg = holds(copies, reg), in_rm = holds(copies, rm);
    bool in_base = register_holds(copies, rm->base), in_index = register_holds(copies, rm->index);
    bool is_argument = copies->registers & ARGUMENT_REGISTERS;

    switch (instruction->effect) {
    case LOADS:
        assign(copies, reg, in_rm);
        break;
    case STORES:
        assign(copies, rm, in_reg);
        break;
    case CLEARS:
        assign(copies, reg, false);
        break;
    case CLEARS_RM:
        assign(copies, rm, false);
        break;
    case ADDRESS:
        assign(copies, reg, in_base || in_index);
        return rm->base != NONE && rm->index != NONE && in_base != in_index ? MIXED : UNDECIDED;
    case COMBINES:
        if (reg->reg == rm->reg && instruction->opcode >= 0x29 && instruction->opcode <= 0x33) {
            assign(copies, reg, false); /* sub or xor with itself */
        }
        return in_reg != in_rm ? MIXED : UNDECIDED;
    case COMPARES:
        return in_reg || in_rm ? KEPT : UNDECIDED;
    case COMPARES_RAX:
        return register_holds(copies, RAX) ? KEPT : UNDECIDED;
    case GROUP:
        return in_rm && reg->reg == 7 ? KEPT : UNDECIDED;
    case JUMPS:
        instruction->next += instruction->immediate;
        break;
    case CALLS:
        /* A function that gets the value may be a hash. A library's is reached by an indirect jump, and ends the
         * search. */
        instruction->next += is_argument ? instruction->immediate : 0;
        copies->registers &= is_argument ? ARGUMENT_REGISTERS : PRESERVED_REGISTERS;
        break;
    case INDIRECT:
        copies->registers &= reg->reg == 2 ? PRESERVED_REGISTERS : ~0U;
        return reg->reg == 4 || (reg->reg == 2 && is_argument) ? KEPT : UNDECIDED;
    case UNARY:
        return reg->reg == 2 || reg->reg == 3 ? UNDECIDED : KEPT;
    case IGNORES:
        /* A je over one call is the stack protector's, and always taken. */
        instruction->next +=
            instruction->opcode == 0x74 && instruction->immediate == 5 && *instruction->next == 0xe8 ? 5 : 0;
        break;
    }
    return UNDECIDED;
}

bool preload_result_is_mixed(const void *return_address)
{
    struct copies copies = {.registers = 1 << RAX};
    struct instruction instruction = {.next = return_address};
    enum verdict verdict = UNDECIDED;

    for (int i = 0; i < MOST_INSTRUCTIONS && verdict == UNDECIDED && decode(&instruction, instruction.next); i++) {
        verdict = follow(&copies, &instruction);
    }
    return verdict == MIXED;
}

#else

bool preload_result_is_mixed(const void *return_address)
{
    (void)return_address;
    return true;
}

#endif
