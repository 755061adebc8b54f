"""Runs one of pedalboard's effects for the benchmark: pedalboard_side.py FOLDER (convolve | shift SEMITONES)

For each block size on standard input it plays FOLDER/in.wav into FOLDER/out.wav and prints the processor time.
The whole file goes in one call, which pedalboard cuts into blocks, so that Python's own time does not count.
"""

import sys
import time

from pedalboard import Convolution, PitchShift
from pedalboard.io import AudioFile

folder, kind, *arguments = sys.argv[1:]
with AudioFile(f"{folder}/in.wav") as file:
    rate, audio = file.samplerate, file.read(file.frames)
effect = Convolution(f"{folder}/response.wav") if kind == "convolve" else PitchShift(float(arguments[0]))

for line in sys.stdin:
    block = int(line)
    # A new block size makes the effect prepare itself, which is not to be timed.
    effect(audio[:, :block], rate, buffer_size=block)
    start = time.process_time()
    output = effect(audio, rate, buffer_size=block)
    seconds = time.process_time() - start
    with AudioFile(f"{folder}/out.wav", "w", rate, 1, bit_depth=32) as file:
        file.write(output)
    print(seconds, flush=True)
