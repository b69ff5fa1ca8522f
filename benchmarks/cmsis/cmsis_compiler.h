/* The few names from CMSIS-Core that CMSIS-DSP's FIR sources use. */
#ifndef CMSIS_COMPILER_H
#define CMSIS_COMPILER_H

#include <stdint.h>

#define __ASM __asm__
#define __STATIC_INLINE static inline
#define __STATIC_FORCEINLINE static inline __attribute__((always_inline))
#define __ALIGNED(bytes) __attribute__((aligned(bytes)))
#define __CLZ(value) ((value) ? (uint8_t)__builtin_clz(value) : 32)

#ifdef __ARM_FEATURE_DSP
#include <arm_acle.h>

#define __SSAT(value, bits) __ssat(value, bits)
#define __SMUAD __smuad
#define __QADD __qadd
#define __QSUB __qsub
#define __SMLAD __smlad
#define __SMLADX __smladx
#define __SMLALD __smlald
#define __SMLALDX __smlaldx
#define __PKHBT(low, high, shift) __extension__({ \
    uint32_t packed; \
    __asm__("pkhbt %0, %1, %2, lsl %3" : "=r"(packed) : "r"((uint32_t)(low)), "r"((uint32_t)(high)), "I"(shift)); \
    packed; \
})
#else
__STATIC_FORCEINLINE int32_t __SSAT(int32_t value, uint32_t bits)
{
    const int32_t high = (int32_t)((1u << (bits - 1)) - 1);

    return value > high ? high : value < ~high ? ~high : value;
}
#endif

#endif
