/* Plug-ins that do what those of the SDK do not. */
#include <ladspa.h>
#include <stdlib.h>
#include <string.h>

enum { AUDIO_IN = LADSPA_PORT_AUDIO | LADSPA_PORT_INPUT, AUDIO_OUT = LADSPA_PORT_AUDIO | LADSPA_PORT_OUTPUT,
       KNOB = LADSPA_PORT_CONTROL | LADSPA_PORT_INPUT, READING = LADSPA_PORT_CONTROL | LADSPA_PORT_OUTPUT,
       BOUNDED = LADSPA_HINT_BOUNDED_BELOW | LADSPA_HINT_BOUNDED_ABOVE };

typedef struct { float *port[16], past[64]; unsigned time; } State;

static LADSPA_Handle create(const LADSPA_Descriptor *plugin, unsigned long rate) {
    return rate > 96000 ? NULL : calloc(1, sizeof(State));
}
static void wire(LADSPA_Handle s, unsigned long port, float *data) { ((State *)s)->port[port] = data; }
static void start(LADSPA_Handle s) { memset(((State *)s)->past, 0, sizeof ((State *)s)->past); }

/* Delays by `samples`, and reports that as its latency. */
static void late(LADSPA_Handle handle, unsigned long frames) {
    State *s = handle;
    for (unsigned long n = 0; n < frames; n++, s->time++) {
        s->past[s->time % 64] = s->port[0][n];
        s->port[1][n] = s->past[(s->time - (unsigned)*s->port[2]) % 64];
    }
    *s->port[3] = *s->port[2];
}

/* Shows four of its controls at its outputs. */
static void show(LADSPA_Handle handle, unsigned long frames) {
    State *s = handle;
    for (int k = 0; k < 4; k++) *s->port[4 + k] = *s->port[k];
}

#define CODE .instantiate = create, .connect_port = wire, .activate = start, .cleanup = free
static const LADSPA_Descriptor plugins[] = {
    {.Label = "late", .Name = "Late", .PortCount = 4, CODE, .run = late,
     .PortNames = (const char *const[]){"In", "Out", "Samples", "latency"},
     .PortDescriptors = (const int[]){AUDIO_IN, AUDIO_OUT, KNOB, READING},
     .PortRangeHints = (const LADSPA_PortRangeHint[4]){[2] = {BOUNDED | LADSPA_HINT_INTEGER, -0.1, 63.1}}},
    {.Label = "odd one", .Name = "Odd", .PortCount = 8, CODE, .run = show,
     .PortNames = (const char *const[]){"Gain (Low)", "Gain (High)", "Bypass", "50% (Hz)", "A", "A", NULL, "D"},
     .PortDescriptors = (const int[]){KNOB, KNOB, KNOB, KNOB, READING, READING, READING, READING},
     .PortRangeHints = (const LADSPA_PortRangeHint[8]){
         {BOUNDED | LADSPA_HINT_LOGARITHMIC | LADSPA_HINT_DEFAULT_LOW, 1, 16},
         {BOUNDED, 3, 5},
         {LADSPA_HINT_TOGGLED | LADSPA_HINT_DEFAULT_1},
         {BOUNDED | LADSPA_HINT_SAMPLE_RATE | LADSPA_HINT_DEFAULT_HIGH, 0, 0.5}}},
    {.Label = "unfinished"},
};

const LADSPA_Descriptor *ladspa_descriptor(unsigned long index) { return index < 3 ? &plugins[index] : NULL; }
