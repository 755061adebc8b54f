/* A sound card for tests, as an ALSA I/O plug-in, so that all of the real library runs on top of it.
 *
 * Its settings are `format`, `channels`, `rate`, `period` and `planar`. It works with files in the current folder:
 *   NAME.in     one frame, which it captures over and over
 *   NAME.out    all that it has been given to play
 *   NAME.fault  a word, while it is to misbehave: see `has_fault`
 * where NAME is its setting `name`. Its clock waits for a late program, so a busy machine loses no sample. */
#define PIC
#include <alsa/asoundlib.h>
#include <alsa/pcm_external.h>
#include <stdint.h>
#include <sys/timerfd.h>

struct card {
    snd_pcm_ioplug_t plug;
    char name[64];
    snd_pcm_uframes_t position;
};

static int open_file(const struct card *card, const char *ending, int flags) {
    char path[96];
    snprintf(path, sizeof path, "%s.%s", card->name, ending);
    return open(path, flags, 0644);
}

/* `unplugged` and `busy` refuse to open; `unplugged` and `broken` fail each transfer; `stuck` and `deaf` stop the
 * clock of the output and of the input, with no error; `xrun` is an endless one while the card runs. */
static int has_fault(const struct card *card, const char *fault) {
    char word[16] = "";
    int file = open_file(card, "fault", O_RDONLY);
    if (file < 0) return 0;
    int length = read(file, word, sizeof word - 1);
    close(file);
    return length > 0 && strcmp(word, fault) == 0;
}

static int is_input(const snd_pcm_ioplug_t *plug) { return plug->stream == SND_PCM_STREAM_CAPTURE; }

/* The timer ticks once a period. */
static int on_prepare(snd_pcm_ioplug_t *plug) {
    long long nanos = 1000000000LL * plug->period_size / plug->rate;
    struct itimerspec ticks = {.it_interval = {nanos / 1000000000, nanos % 1000000000}, .it_value = {0, 1}};
    ((struct card *)plug->private_data)->position = 0;
    return timerfd_settime(plug->poll_fd, 0, &ticks, NULL);
}

static int on_start_or_stop(snd_pcm_ioplug_t *plug) { return 0; }

static int on_poll(snd_pcm_ioplug_t *plug, struct pollfd *files, unsigned count, unsigned short *events) {
    struct card *card = plug->private_data;
    uint64_t ticks = 0;
    *events = 0;
    if (read(plug->poll_fd, &ticks, sizeof ticks) < 0) return 0;
    *events = is_input(plug) ? POLLIN : POLLOUT;
    if (plug->state != SND_PCM_STATE_RUNNING || has_fault(card, is_input(plug) ? "deaf" : "stuck")) return 0;
    snd_pcm_uframes_t limit = plug->appl_ptr + (is_input(plug) ? plug->buffer_size : 0);
    if (card->position + plug->period_size <= limit) card->position += plug->period_size;
    return 0;
}

static snd_pcm_sframes_t on_pointer(snd_pcm_ioplug_t *plug) {
    struct card *card = plug->private_data;
    return plug->state == SND_PCM_STATE_RUNNING && has_fault(card, "xrun") ? -EPIPE : card->position;
}

static snd_pcm_sframes_t on_transfer(snd_pcm_ioplug_t *plug, const snd_pcm_channel_area_t *areas,
                                     snd_pcm_uframes_t offset, snd_pcm_uframes_t frames) {
    struct card *card = plug->private_data;
    if (has_fault(card, "unplugged")) return -ENODEV;
    if (has_fault(card, "broken")) return -EIO;
    size_t width = snd_pcm_format_physical_width(plug->format) / 8, frame_width = width * plug->channels;
    char *bytes = calloc(frames, frame_width);
    int file = is_input(plug) ? open_file(card, "in", O_RDONLY) : open_file(card, "out", O_WRONLY | O_CREAT | O_APPEND);
    if (is_input(plug)) (void)!read(file, bytes, frame_width);
    for (size_t frame = 0; frame < frames; frame++) {
        for (size_t channel = 0; channel < plug->channels; channel++) {
            const snd_pcm_channel_area_t *area = &areas[channel];
            char *sample = (char *)area->addr + (area->first + (offset + frame) * area->step) / 8;
            if (is_input(plug)) memcpy(sample, bytes + channel * width, width);
            else memcpy(bytes + frame * frame_width + channel * width, sample, width);
        }
    }
    if (!is_input(plug)) (void)!write(file, bytes, frames * frame_width);
    close(file);
    free(bytes);
    return frames;
}

static int on_close(snd_pcm_ioplug_t *plug) {
    close(plug->poll_fd);
    free(plug->private_data);
    return 0;
}

static const snd_pcm_ioplug_callback_t callbacks = {
    .prepare = on_prepare, .start = on_start_or_stop, .stop = on_start_or_stop, .poll_revents = on_poll,
    .pointer = on_pointer, .transfer = on_transfer, .close = on_close,
};

static long number(snd_config_t *settings, const char *key, long value) {
    snd_config_t *node;
    if (snd_config_search(settings, key, &node) == 0) snd_config_get_integer(node, &value);
    return value;
}

static const char *word(snd_config_t *settings, const char *key, const char *value) {
    snd_config_t *node;
    if (snd_config_search(settings, key, &node) == 0) snd_config_get_string(node, &value);
    return value;
}

SND_PCM_PLUGIN_DEFINE_FUNC(mock) {
    struct card *card = calloc(1, sizeof *card);
    snprintf(card->name, sizeof card->name, "%s", word(conf, "name", "card"));
    int error = has_fault(card, "unplugged") ? -ENODEV : has_fault(card, "busy") ? -EBUSY : 0;
    if (error) {
        free(card);
        return error;
    }
    snd_pcm_ioplug_t *plug = &card->plug;
    plug->version = SND_PCM_IOPLUG_VERSION;
    plug->name = "Patchcord's test card";
    plug->flags = SND_PCM_IOPLUG_FLAG_BOUNDARY_WA;
    plug->callback = &callbacks;
    plug->private_data = card;
    plug->poll_fd = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK);
    plug->poll_events = POLLIN;
    if ((error = snd_pcm_ioplug_create(plug, name, stream, mode)) < 0) return error;

    unsigned interleaved[] = {SND_PCM_ACCESS_MMAP_INTERLEAVED, SND_PCM_ACCESS_RW_INTERLEAVED};
    unsigned planar[] = {SND_PCM_ACCESS_MMAP_NONINTERLEAVED, SND_PCM_ACCESS_RW_NONINTERLEAVED};
    unsigned format = snd_pcm_format_value(word(conf, "format", "S16_LE"));
    unsigned channels = number(conf, "channels", 2), rate = number(conf, "rate", 48000);
    unsigned frame_width = channels * snd_pcm_format_physical_width(format) / 8;
    snd_pcm_ioplug_set_param_list(plug, SND_PCM_IOPLUG_HW_ACCESS, 2, number(conf, "planar", 0) ? planar : interleaved);
    snd_pcm_ioplug_set_param_list(plug, SND_PCM_IOPLUG_HW_FORMAT, 1, &format);
    snd_pcm_ioplug_set_param_list(plug, SND_PCM_IOPLUG_HW_CHANNELS, 1, &channels);
    snd_pcm_ioplug_set_param_list(plug, SND_PCM_IOPLUG_HW_RATE, 1, &rate);
    snd_pcm_ioplug_set_param_minmax(plug, SND_PCM_IOPLUG_HW_PERIODS, 2, 16);
    snd_pcm_ioplug_set_param_minmax(plug, SND_PCM_IOPLUG_HW_PERIOD_BYTES, frame_width * number(conf, "period", 32),
                                    frame_width * number(conf, "period", 8192));
    *pcmp = plug->pcm;
    return 0;
}

SND_PCM_PLUGIN_SYMBOL(mock);
