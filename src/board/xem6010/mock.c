/* A stand-in for the FrontPanel library, for tests. It keeps the library's rules on wires, pipe
   lengths and byte order, and passes 16-bit words to a simulated board through `board`. */
#include <stdlib.h>
#include <string.h>

long (*board)(int address, long word);
/* If not zero, what the next pipe transfer returns. */
long fault;

typedef struct { int open; unsigned long in[32], out[32]; } Device;

Device *okFrontPanel_Construct(void) { return calloc(1, sizeof(Device)); }
void okFrontPanel_Destruct(Device *device) { free(device); }
int okFrontPanel_IsFrontPanelEnabled(Device *device) { return device->open; }
int okFrontPanel_LoadDefaultPLLConfiguration(Device *device) { return device->open ? 0 : -8; }

int okFrontPanel_OpenBySerial(Device *device, const char *serial) {
    device->open = !*serial || !strcmp(serial, "MOCK000001");
    return device->open ? 0 : -8;
}

int okFrontPanel_ConfigureFPGA(Device *device, const char *file) {
    return !device->open ? -8 : strcmp(file, "good.bit") ? -7 : 0;
}

int okFrontPanel_SetWireInValue(Device *device, int address, unsigned long value, unsigned long mask) {
    if (address < 0 || address > 0x1f) return -9;
    device->in[address] = (device->in[address] & ~mask) | (value & mask);
    return 0;
}

void okFrontPanel_UpdateWireIns(Device *device) {
    for (int wire = 0; wire < 32; wire++) board(wire, device->in[wire] & 0xffff);
}

void okFrontPanel_UpdateWireOuts(Device *device) {
    for (int wire = 0; wire < 32; wire++) device->out[wire] = board(0x20 + wire, 0);
}

unsigned long okFrontPanel_GetWireOutValue(Device *device, int address) {
    return address < 0x20 || address > 0x3f ? 0 : device->out[address - 0x20];
}

static long transfer(Device *device, int first, int address, long length, unsigned char *data) {
    if (!device->open) return -8;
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

long okFrontPanel_WriteToPipeIn(Device *device, int address, long length, unsigned char *data) {
    return transfer(device, 0x80, address, length, data);
}

long okFrontPanel_ReadFromPipeOut(Device *device, int address, long length, unsigned char *data) {
    return transfer(device, 0xa0, address, length, data);
}
