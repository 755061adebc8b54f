/* A wire that ends the program if two instances are made or freed at once, as FFTW's planner would. */
#include <ladspa.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static void linger(LADSPA_Handle ports) {
    static atomic_int inside;
    if (inside++) abort();
    usleep(5000);
    inside--;
}

static LADSPA_Handle create(const LADSPA_Descriptor *plugin, unsigned long rate) {
    linger(NULL);
    return calloc(2, sizeof(float *));
}

static void destroy(LADSPA_Handle ports) {
    linger(ports);
    free(ports);
}

static void attach(LADSPA_Handle ports, unsigned long index, float *data) { ((float **)ports)[index] = data; }

static void copy(LADSPA_Handle ports, unsigned long frames) {
    memcpy(((float **)ports)[1], ((float **)ports)[0], frames * sizeof(float));
}

static const LADSPA_Descriptor alone = {
    .Label = "alone", .PortCount = 2, .PortNames = (const char *const[]){"In", "Out"},
    .PortDescriptors = (const int[]){LADSPA_PORT_AUDIO | LADSPA_PORT_INPUT, LADSPA_PORT_AUDIO | LADSPA_PORT_OUTPUT},
    .instantiate = create, .connect_port = attach, .activate = linger, .run = copy, .deactivate = linger,
    .cleanup = destroy,
};

const LADSPA_Descriptor *ladspa_descriptor(unsigned long index) { return index ? NULL : &alone; }
