// The architecture file that makes a Faust program a library for the benchmark to load.
#include <faust/dsp/dsp.h>
#include <faust/gui/UI.h>
#include <faust/gui/meta.h>

<<includeIntrinsic>>
<<includeclass>>

static mydsp program;

extern "C" void start(int rate) { program.init(rate); }

extern "C" void process(int frames, float *input, float *output) { program.compute(frames, &input, &output); }
