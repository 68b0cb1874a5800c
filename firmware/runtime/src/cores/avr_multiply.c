/* libgcc's product of a signed and an unsigned 16-bit number, in a form that QEMU can run.
 *
 * libgcc's own skips over a RET, and QEMU then jumps to the wrong place. The signed factor comes in
 * r27:r26 and the other in r19:r18, the product leaves in r25:r22, and callers count on all other
 * registers but r0. libgcc's signed product enters at the second label.
 */
__asm__(".pushsection .text.__usmulhisi3, \"ax\", @progbits\n"
        ".global __usmulhisi3, __usmulhisi3_tail\n"
        "__usmulhisi3:\n"
        "    call __umulhisi3\n"
        /* Read as unsigned, a negative factor was 65536 too large. */
        "__usmulhisi3_tail:\n"
        "    tst r27\n"
        "    brpl 1f\n"
        "    sub r24, r18\n"
        "    sbc r25, r19\n"
        "1:  ret\n"
        ".popsection\n");
