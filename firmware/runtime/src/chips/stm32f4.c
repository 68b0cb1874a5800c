/* ST STM32F4: the PLL at CLOCK_HZ (84 or 168 MHz), and USART2 on PA2 (TX) and PA3 (RX).
 *
 * The PLL runs from the internal oscillator, so that the board's crystal does not matter.
 */
#include "chip.h"

#define RCC_CR REGISTER(0x40023800u)
#define RCC_PLLCFGR REGISTER(0x40023804u)
#define RCC_CFGR REGISTER(0x40023808u)
#define RCC_AHB1ENR REGISTER(0x40023830u)
#define RCC_APB1ENR REGISTER(0x40023840u)
#define FLASH_ACR REGISTER(0x40023C00u)
#define GPIOA_MODER REGISTER(0x40020000u)
#define GPIOA_PUPDR REGISTER(0x4002000Cu)
#define GPIOA_AFRL REGISTER(0x40020020u)
#define USART2_SR REGISTER(0x40004400u)
#define USART2_DR REGISTER(0x40004404u)
#define USART2_BRR REGISTER(0x40004408u)
#define USART2_CR1 REGISTER(0x4000440Cu)

#define CR_HSIRDY (1u << 1)
#define CR_PLLON (1u << 24)
#define CR_PLLRDY (1u << 25)
#define PLLCFGR_FIELDS 0x0F437FFFu
#define CFGR_SW_PLL 0x2u
#define CFGR_SWS_PLL 0x8u
#define ACR_PREFETCH_AND_CACHES (7u << 8)
#define AHB1ENR_GPIOA (1u << 0)
#define APB1ENR_USART2 (1u << 17)
#define SR_FE_NF_ORE 0xEu
#define SR_RXNE (1u << 5)
#define SR_TXE (1u << 7)
#define CR1_UE_TE_RE ((1u << 13) | (1u << 3) | (1u << 2))

#define APB1_HZ 42000000u

/* 16 MHz / M * N = 336 MHz; P divides that for the core, and Q down to 48 MHz. */
#define PLL_M 8u
#define PLL_N 168u
#define PLL_P (336000000u / CLOCK_HZ)
#define PLL_Q 7u

#if CLOCK_HZ == 168000000
#define CFGR_PRESCALERS ((5u << 10) | (4u << 13)) /* APB1 / 4, APB2 / 2 */
#elif CLOCK_HZ == 84000000
#define CFGR_PRESCALERS (4u << 10) /* APB1 / 2 */
#else
#error "CLOCK_HZ must be 84 or 168 MHz"
#endif

#define FLASH_WAIT_STATES ((CLOCK_HZ - 1u) / 30000000u) /* from 2.7 to 3.6 V */

static void start_clock(void)
{
    RCC_PLLCFGR = (RCC_PLLCFGR & ~PLLCFGR_FIELDS) | PLL_M | (PLL_N << 6) |
                  ((PLL_P / 2u - 1u) << 16) | (PLL_Q << 24);
    RCC_CR |= CR_PLLON;
    while ((RCC_CR & CR_PLLRDY) == 0u) {
    }
    FLASH_ACR = ACR_PREFETCH_AND_CACHES | FLASH_WAIT_STATES;
    (void)FLASH_ACR; /* the wait states must hold before the clock rises */
    RCC_CFGR = CFGR_PRESCALERS;
    RCC_CFGR = CFGR_PRESCALERS | CFGR_SW_PLL;
    while ((RCC_CFGR & CFGR_SWS_PLL) == 0u) {
    }
}

void chip_start(void)
{
    /* A real chip starts on its oscillator. QEMU models none, and runs at full speed anyway. */
    if ((RCC_CR & CR_HSIRDY) != 0u) {
        start_clock();
    }

    RCC_AHB1ENR |= AHB1ENR_GPIOA;
    RCC_APB1ENR |= APB1ENR_USART2;
    (void)RCC_APB1ENR; /* a peripheral needs a moment after its clock starts */

    /* Alternate function 7 on pins 2 and 3, with a pull-up on pin 3. */
    GPIOA_AFRL = (GPIOA_AFRL & ~0xFF00u) | 0x7700u;
    GPIOA_PUPDR = (GPIOA_PUPDR & ~0xF0u) | 0x40u;
    GPIOA_MODER = (GPIOA_MODER & ~0xF0u) | 0xA0u;

    USART2_BRR = (APB1_HZ + BAUD / 2u) / BAUD;
    USART2_CR1 = CR1_UE_TE_RE;
}

uint32_t chip_poll(void)
{
    const uint32_t status = USART2_SR;

    /* A read of DR clears the errors, and drops a byte of a line that is lost anyway. */
    if ((status & SR_FE_NF_ORE) != 0u) {
        (void)USART2_DR;
        return CHIP_BYTES_LOST;
    }
    return ((status & SR_RXNE) != 0u) ? CHIP_BYTE_WAITING : 0u;
}

uint8_t chip_read(void)
{
    /* Reading SR and then DR also clears an overrun. */
    while ((USART2_SR & SR_RXNE) == 0u) {
    }
    return (uint8_t)USART2_DR;
}

void chip_write(uint8_t byte)
{
    while ((USART2_SR & SR_TXE) == 0u) {
    }
    USART2_DR = byte;
}
