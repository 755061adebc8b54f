// Makes a library for the benchmark to load from one Faust program in three modes. `src/foreign.rs` has the interface.
#include <cstdlib>

// All that the generated classes need of Faust's headers, which are slow to compile.
struct Meta {
    void declare(const char *, const char *) {}
};

// Sliders are labelled `t0`, `t1`... for where each knob is heading, `f0`... for where it set off, and `n` for the moves.
struct UI {
    float unused = 0, *moves = &unused, *to[64] = {}, *from[64] = {};

    void openVerticalBox(const char *) {}
    void closeBox() {}
    void addHorizontalSlider(const char *label, float *zone, float, float, float, float) {
        (*label == 'n' ? moves : (*label == 't' ? to : from)[atoi(label + 1)]) = zone;
    }
};

struct dsp {
    UI sliders;

    virtual void init(int rate) = 0;
    virtual void buildUserInterface(UI *) = 0;
    virtual void compute(int frames, float **inputs, float **outputs) = 0;
};

#include "mode0.h"
#include "mode1.h"
#include "mode2.h"

extern "C" dsp *create(const char *mode) {
    dsp *program = *mode == '0' ? (dsp *)new mode0 : *mode == '1' ? (dsp *)new mode1 : new mode2;
    program->buildUserInterface(&program->sliders);
    return program;
}

extern "C" void reset(dsp *program) {
    program->init(48000);
    *program->sliders.moves = 0;
}

extern "C" void set(dsp *program, int knob, float value) {
    UI &sliders = program->sliders;
    *sliders.from[knob] = *sliders.to[knob];
    *sliders.to[knob] = value;
    *sliders.moves += 1;
}

extern "C" void process(dsp *program, int frames, float *input, float *output) {
    float *inputs[] = {input, input + frames}, *outputs[] = {output, output + frames};
    program->compute(frames, inputs, outputs);
}
