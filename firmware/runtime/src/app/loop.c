/* The application image: once a period, from the user's sensors through the step to the action. */
#include "chip.h"
#include "hooks.h"
#include "timers/timer.h"

static void control(void)
{
    readings_t readings = {0};
    int32_t action = -1;
    /* Without readings the controller itself is made to fall back, so there is one fallback. */
    const int32_t request = app_read_sensors(&readings) ? app_request() : NOT_AN_ACTION;
    const int32_t result = CONTROLLER_STEP(&readings, request, &action);

    app_apply(result, action);
}

int main(void)
{
    uint32_t served = 0;

    chip_start();
    app_start();
    timer_start();
    for (;;) {
        uint32_t due;

        do {
            app_wait();
            due = timer_periods() - served;
        } while (due == 0u);
        served += due;
        control();
        if (due > 1u) {
            app_late(due - 1u);
        }
    }
}
