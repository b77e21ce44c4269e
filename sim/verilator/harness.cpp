// Drives balmod_reader for `balmod decode --engine verilator`.
//
// Arguments: beats a block, bytes a beat, bytes a sector, the clocks without progress after which
// to give up, a trace file or "", then an address and a value for each register write.
// A request on standard input is a block count (u32) and that many blocks of beats. The reply comes
// once all are taken or, for a count of 0, once every sector has left. It is a count (u32) and, for
// each sector that has left, its bytes, its status (u64) and the clock of its last byte (u64).
// Numbers are little-endian.
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <vector>

#include "Vbalmod_reader.h"
#include "verilated.h"
#if VM_TRACE
#include "verilated_vcd_c.h"
#endif

namespace {

Vbalmod_reader* top;
#if VM_TRACE
VerilatedVcdC* trace;
#endif

void set_clock(int level) {
    top->clk = level;
    top->eval();
#if VM_TRACE
    static uint64_t picoseconds = 0;
    trace->dump(picoseconds += 5000);
#endif
}

void write_register(uint32_t address, uint32_t value) {
    top->s_axil_awaddr = address;
    top->s_axil_wdata = value;
    top->s_axil_wstrb = 15;
    top->s_axil_awvalid = top->s_axil_wvalid = top->s_axil_bready = 1;
    for (bool answered = false; !answered;) {
        set_clock(0);
        const bool address_taken = top->s_axil_awready, data_taken = top->s_axil_wready;
        answered = top->s_axil_bvalid;
        set_clock(1);
        if (address_taken) top->s_axil_awvalid = 0;
        if (data_taken) top->s_axil_wvalid = 0;
    }
}

}  // namespace

int main(int argc, char** argv) {
    const size_t beats = atol(argv[1]), beat_bytes = atol(argv[2]), sector_bytes = atol(argv[3]);
    const uint64_t patience = atoll(argv[4]);
    const size_t out_bytes = sizeof top->m_axis_tdata;
    top = new Vbalmod_reader;
#if VM_TRACE
    Verilated::traceEverOn(true);
    trace = new VerilatedVcdC;
    top->trace(trace, 99);
    trace->open(argv[5]);
#endif
    top->rst = 1;
    set_clock(0);
    set_clock(1);
    top->rst = 0;
    for (int i = 6; i + 1 < argc; i += 2) write_register(atol(argv[i]), atol(argv[i + 1]));
    top->m_axis_tready = 1;

    uint64_t clock = 0;
    uint32_t blocks, inside = 0;
    std::vector<uint8_t> input, sector, reply;
    while (fread(&blocks, sizeof blocks, 1, stdin) == 1) {
        input.resize(blocks * beats * beat_bytes);
        if (fread(input.data(), 1, input.size(), stdin) != input.size()) return 1;
        uint64_t deadline = clock + patience;
        uint32_t received = 0;
        inside += blocks;
        for (size_t sent = 0; blocks ? sent < blocks * beats : inside > 0;) {
            top->s_axis_tvalid = sent < blocks * beats;
            if (top->s_axis_tvalid) {
                memcpy(&top->s_axis_tdata, &input[sent * beat_bytes], beat_bytes);
                top->s_axis_tlast = sent % beats == beats - 1;
            }
            set_clock(0);
            if (++clock > deadline) return 1;
            sent += top->s_axis_tvalid && top->s_axis_tready;
            for (size_t i = 0; top->m_axis_tvalid && i < out_bytes; i++) sector.push_back(top->m_axis_tdata >> 8 * i);
            if (top->m_axis_tvalid && top->m_axis_tlast) {
                if (sector.size() != (sector_bytes + out_bytes - 1) / out_bytes * out_bytes) return 1;
                sector.resize(sector_bytes);
                for (const uint64_t word : {uint64_t{top->m_axis_tuser}, clock}) {
                    for (int i = 0; i < 8; i++) sector.push_back(word >> 8 * i);
                }
                reply.insert(reply.end(), sector.begin(), sector.end());
                sector.clear();
                received++;
                inside--;
                deadline = clock + patience;
            }
            set_clock(1);
        }
        fwrite(&received, sizeof received, 1, stdout);
        fwrite(reply.data(), 1, reply.size(), stdout);
        fflush(stdout);
        reply.clear();
    }
    top->final();
#if VM_TRACE
    trace->close();
#endif
}
