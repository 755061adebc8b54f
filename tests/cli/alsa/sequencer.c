/* The kernel's side of ALSA's sequencer, to be preloaded under the real library. It has one device, a pedal at 20:0,
 * which obeys the lines that are written to the pipe `pedal` in the current folder:
 *   replug     leaves, and comes back at once under the same number
 *   sysex      sends 256 bytes of a SysEx message, and not its end
 *   program N  sends a program change */
#define _GNU_SOURCE
#undef _FORTIFY_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <linux/ioctl.h>
#include <pthread.h>
#include <sound/asequencer.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>

enum { PEDAL = 20, FIRST_CLIENT = 128, MOST_CLIENTS = 64, NOBODY = -1 };

/* A client reads its events from a socket, and hears one sender. */
static struct { int ends[2], sender; } clients[MOST_CLIENTS];
static int client_count;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

static void send_from(int sender, struct snd_seq_event *event, size_t events) {
    event->flags |= SNDRV_SEQ_TIME_STAMP_REAL;
    event->source.client = sender;
    for (int n = 0; n < client_count; n++) {
        if (clients[n].sender == sender) send(clients[n].ends[1], event, events * sizeof *event, MSG_NOSIGNAL);
    }
}

static void *run_pedal(void *unused) {
    char line[32];
    for (FILE *orders = fopen("pedal", "r+"); fgets(line, sizeof line, orders);) {
        /* Data of variable length takes up the places of the events that would follow. */
        struct snd_seq_event events[2 + 256 / sizeof(struct snd_seq_event)] = {0};
        pthread_mutex_lock(&lock);
        if (strcmp(line, "replug\n") == 0) {
            for (int n = 0; n < client_count; n++) {
                if (clients[n].sender == PEDAL) clients[n].sender = NOBODY;
            }
            events->data.addr.client = PEDAL;
            events->type = SNDRV_SEQ_EVENT_PORT_EXIT;
            send_from(SNDRV_SEQ_CLIENT_SYSTEM, events, 1);
            events->type = SNDRV_SEQ_EVENT_PORT_START;
            send_from(SNDRV_SEQ_CLIENT_SYSTEM, events, 1);
        } else if (strcmp(line, "sysex\n") == 0) {
            events->type = SNDRV_SEQ_EVENT_SYSEX;
            events->flags = SNDRV_SEQ_EVENT_LENGTH_VARIABLE;
            events->data.ext.len = 256;
            *(unsigned char *)&events[1] = 0xf0;
            send_from(PEDAL, events, sizeof events / sizeof *events);
        } else if (sscanf(line, "program %d", &events->data.control.value) == 1) {
            events->type = SNDRV_SEQ_EVENT_PGMCHANGE;
            send_from(PEDAL, events, 1);
        }
        pthread_mutex_unlock(&lock);
    }
    return NULL;
}

static int open_sequencer(void) {
    pthread_t thread;
    pthread_mutex_lock(&lock);
    if (client_count == 0) pthread_create(&thread, NULL, run_pedal, NULL);
    int *ends = clients[client_count].ends;
    socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_NONBLOCK, 0, ends);
    clients[client_count++].sender = NOBODY;
    pthread_mutex_unlock(&lock);
    return ends[0];
}

/* Which of these the library calls depends on how it was compiled. */
#define OPEN(function) \
    int function(const char *path, int flags, int mode) { \
        int (*real)(const char *, int, ...) = dlsym(RTLD_NEXT, #function); \
        return strcmp(path, "/dev/snd/seq") == 0 ? open_sequencer() : real(path, flags, mode); \
    }
OPEN(open) OPEN(open64) OPEN(__open_2) OPEN(__open64_2)

/* False for a query that finds nothing. */
static int answer(int client, unsigned request, void *argument) {
    struct snd_seq_client_info *about = argument;
    struct snd_seq_port_info *port = argument;
    switch (request) {
    case SNDRV_SEQ_IOCTL_PVERSION: *(int *)argument = SNDRV_SEQ_VERSION; break;
    case SNDRV_SEQ_IOCTL_CLIENT_ID: *(int *)argument = FIRST_CLIENT + client; break;
    case SNDRV_SEQ_IOCTL_QUERY_NEXT_CLIENT:
        if (about->client >= PEDAL) return 0;
        about->client = PEDAL; /* and on */
    case SNDRV_SEQ_IOCTL_GET_CLIENT_INFO: strcpy(about->name, "Pedal"); break;
    case SNDRV_SEQ_IOCTL_QUERY_NEXT_PORT:
        if (++port->addr.port != 0) return 0; /* and on */
    case SNDRV_SEQ_IOCTL_GET_PORT_INFO:
        strcpy(port->name, "Out");
        port->capability = SNDRV_SEQ_PORT_CAP_READ | SNDRV_SEQ_PORT_CAP_SUBS_READ;
        port->type = SNDRV_SEQ_PORT_TYPE_MIDI_GENERIC;
        break;
    case SNDRV_SEQ_IOCTL_SUBSCRIBE_PORT:
        clients[client].sender = ((struct snd_seq_port_subscribe *)argument)->sender.client;
        break;
    case SNDRV_SEQ_IOCTL_UNSUBSCRIBE_PORT:
        if (clients[client].sender == NOBODY) return 0;
        clients[client].sender = NOBODY;
    }
    return 1;
}

int ioctl(int file, unsigned long request, ...) {
    va_list rest;
    va_start(rest, request);
    void *argument = va_arg(rest, void *);
    va_end(rest);
    if (_IOC_TYPE(request) != 'S') {
        return ((int (*)(int, unsigned long, ...))dlsym(RTLD_NEXT, "ioctl"))(file, request, argument);
    }
    pthread_mutex_lock(&lock);
    /* A closed client's file number may have gone to a later one. */
    int client = client_count - 1;
    while (client > 0 && clients[client].ends[0] != file) client--;
    int is_found = answer(client, request, argument);
    pthread_mutex_unlock(&lock);
    errno = ENOENT;
    return is_found ? 0 : -1;
}
