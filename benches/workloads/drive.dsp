import("common.lib");

process = highpass(fi.tf21, tight, 0.707) : *(drive) : ma.tanh : lowpass(fi.tf21, tone, 0.707);
