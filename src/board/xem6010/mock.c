/* A stand-in for the FrontPanel library, for tests. It keeps the library's rules on wires, pipe
   lengths and byte order, and passes 16-bit words to a simulated board through `board`.
   RELEASE, 5 or 6, chooses the generation of its functions. */
#include <stdlib.h>
#include <string.h>

long (*board)(int address, long word);
/* If not zero, what the next pipe transfer returns. */
long fault;

typedef struct { int open; unsigned long in[32], out[32]; } Port;

#if RELEASE < 6
typedef struct { Port port; int open; } Device;
#define PORT(name) okFrontPanel_##name
#else
/* The port lies elsewhere than the device, so that neither handle works for the other. */
typedef struct { Port closed, port; int open; } Device;
#define PORT(name) okFPGADataPortClassic_##name
#endif

static int is_ours(const char *serial) { return !*serial || !strcmp(serial, "MOCK000001"); }

Device *okFrontPanel_Construct(void) { return calloc(1, sizeof(Device)); }
void okFrontPanel_Destruct(Device *device) { free(device); }
int okFrontPanel_IsFrontPanelEnabled(Device *device) { return device->open; }
int okFrontPanel_LoadDefaultPLLConfiguration(Device *device) { return device->open ? 0 : -8; }

int okFrontPanel_ConfigureFPGA(Device *device, const char *file) {
    /* From release 6, a port that was taken before this is of no use. */
    device->port.open = device->open && RELEASE < 6;
    return !device->open ? -8 : strcmp(file, "good.bit") ? -7 : 0;
}

#if RELEASE < 6
int okFrontPanel_OpenBySerial(Device *device, const char *serial) {
    device->open = device->port.open = is_ours(serial);
    return device->open ? 0 : -8;
}
#else
void *okFrontPanelDevices_Construct(const char *realm, void **error) { return malloc(1); }
void okFrontPanelDevices_Destruct(void *devices) { free(devices); }

Device *okFrontPanelDevices_Open(void *devices, const char *serial) {
    Device *device = is_ours(serial) ? okFrontPanel_Construct() : NULL;
    if (device) device->open = 1;
    return device;
}

int okFrontPanel_GetFPGADataPortClassic(Device *device, Port **port) {
    device->port.open = 1;
    *port = &device->port;
    return 0;
}
#endif

int PORT(SetWireInValue)(Port *port, int address, unsigned long value, unsigned long mask) {
    if (!port->open) return -8;
    if (address < 0 || address > 0x1f) return -9;
    port->in[address] = (port->in[address] & ~mask) | (value & mask);
    return 0;
}

void PORT(UpdateWireIns)(Port *port) {
    for (int wire = 0; wire < 32; wire++) board(wire, port->in[wire] & 0xffff);
}

void PORT(UpdateWireOuts)(Port *port) {
    for (int wire = 0; wire < 32; wire++) port->out[wire] = board(0x20 + wire, 0);
}

unsigned long PORT(GetWireOutValue)(Port *port, int address) {
    return address < 0x20 || address > 0x3f ? 0 : port->out[address - 0x20];
}

static long transfer(Port *port, int first, int address, long length, unsigned char *data) {
    if (!port->open) return -8;
    if (address < first || address > first + 0x1f) return -9;
    if (length <= 0 || length % 2) return -18;
    if (fault) return fault;
    for (long at = 0; at < length; at += 2) {
        long word = board(address, data[at] | data[at + 1] << 8);
        data[at] = word & 0xff;
        data[at + 1] = word >> 8;
    }
    return length;
}

long PORT(WriteToPipeIn)(Port *port, int address, long length, unsigned char *data) {
    return transfer(port, 0x80, address, length, data);
}

long PORT(ReadFromPipeOut)(Port *port, int address, long length, unsigned char *data) {
    return transfer(port, 0xa0, address, length, data);
}
