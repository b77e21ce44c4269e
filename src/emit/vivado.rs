//! Thin tops that give the reader and the writer the ports that Vivado's block designs expect.

use std::fmt::Write;

use crate::design::Design;
use crate::hdl::cores::Writer;
use crate::hdl::cores::registers::ADDRESS_BITS;

/// Bits in the status word.
const STATUS_BITS: usize = 64;

/// One side of a core, in bits.
#[derive(Clone, Copy)]
struct Stream {
    beat: usize,
    frame: usize,
    user: usize,
}

impl Stream {
    fn bytes(self) -> usize {
        self.beat.div_ceil(8)
    }

    /// `tkeep` on a frame's last beat.
    fn last_keep(self) -> String {
        let kept = ((self.frame - 1) % self.beat + 1).div_ceil(8);
        format!("{}'b{}", self.bytes(), "1".repeat(kept))
    }

    /// Each signal's name, its width, and whether the master drives it.
    fn signals(self) -> Vec<Signal> {
        vec![
            ("tdata", 8 * self.bytes(), true),
            ("tkeep", self.bytes(), true),
            ("tvalid", 1, true),
            ("tready", 1, false),
            ("tlast", 1, true),
            ("tuser", self.user, true),
        ]
    }
}

type Signal = (&'static str, usize, bool);

const AXI_LITE: [Signal; 17] = [
    ("awaddr", ADDRESS_BITS, true),
    ("awvalid", 1, true),
    ("awready", 1, false),
    ("wdata", 32, true),
    ("wstrb", 4, true),
    ("wvalid", 1, true),
    ("wready", 1, false),
    ("bresp", 2, false),
    ("bvalid", 1, false),
    ("bready", 1, true),
    ("araddr", ADDRESS_BITS, true),
    ("arvalid", 1, true),
    ("arready", 1, false),
    ("rdata", 32, false),
    ("rresp", 2, false),
    ("rvalid", 1, false),
    ("rready", 1, true),
];

/// The name and text of each wrapper. `append_status` is the default of the reader's parameter.
pub(crate) fn files(design: &Design, append_status: bool) -> Vec<(String, String)> {
    let cells = |bits: usize| Stream {
        beat: design.cells_per_beat * bits,
        frame: design.cells() * bits,
        user: 1,
    };
    let sectors = |bytes: usize, user: usize| Stream {
        beat: 8 * bytes,
        frame: 8 * design.format.sector_bytes(),
        user,
    };
    let reader = Wrapper {
        core: "reader",
        input: cells(design.field_bits()),
        output: sectors(design.bytes_per_beat(), STATUS_BITS),
        registers: &AXI_LITE,
    };
    let writer = Wrapper {
        core: "writer",
        input: sectors(Writer::bytes_per_beat(design), 1),
        output: cells(design.format.bits_per_cell()),
        registers: &[],
    };
    let parameter = format!(
        "#(\n    // 1 sends the 8 bytes of the status word, low byte first, after each sector.\n    \
         parameter APPEND_STATUS = {}\n) ",
        u8::from(append_status)
    );
    vec![
        reader.file(&parameter, &reader.appending_output()),
        writer.file("", &writer.padded_output()),
    ]
}

struct Wrapper {
    core: &'static str,
    input: Stream,
    output: Stream,
    registers: &'static [Signal],
}

impl Wrapper {
    fn ports(&self) -> String {
        let mut buses = vec![
            ("s_axis", "axis", self.input.signals()),
            ("m_axis", "axis", self.output.signals()),
            ("s_axil", "aximm", self.registers.to_vec()),
        ];
        buses.retain(|(.., signals)| !signals.is_empty());
        let names: Vec<&str> = buses.iter().map(|(name, ..)| *name).collect();
        let mut text = format!(
            "    (* X_INTERFACE_INFO = \"xilinx.com:signal:clock:1.0 aclk CLK\" *)
    (* X_INTERFACE_PARAMETER = \"ASSOCIATED_BUSIF {}, ASSOCIATED_RESET aresetn\" *)
    input  wire aclk,
    (* X_INTERFACE_INFO = \"xilinx.com:signal:reset:1.0 aresetn RST\" *)
    (* X_INTERFACE_PARAMETER = \"POLARITY ACTIVE_LOW\" *)
    input  wire aresetn",
            names.join(":")
        );
        for (bus, kind, signals) in buses {
            for (name, bits, from_master) in signals {
                let direction = match from_master == bus.starts_with('s') {
                    true => "input ",
                    false => "output",
                };
                let range = match bits {
                    1 if name != "tkeep" => String::new(),
                    _ => format!("[{}:0] ", bits - 1),
                };
                let protocol = match name {
                    "awaddr" => "(* X_INTERFACE_PARAMETER = \"PROTOCOL AXI4LITE\" *)\n    ",
                    _ => "",
                };
                let _ = write!(
                    text,
                    ",\n    (* X_INTERFACE_INFO = \"xilinx.com:interface:{kind}:1.0 {bus} {}\" *)\n    \
                     {protocol}{direction} wire {range}{bus}_{name}",
                    name.to_uppercase()
                );
            }
        }
        text
    }

    fn padded_output(&self) -> String {
        let Stream { beat, .. } = self.output;
        let (bytes, last_keep) = (self.output.bytes(), self.output.last_keep());
        let data = match 8 * bytes - beat {
            0 => "data".into(),
            spare => format!("{{{spare}'d0, data}}"),
        };
        format!(
            "    assign m_axis_tdata = {data};
    assign m_axis_tkeep = last ? {last_keep} : {{{bytes}{{1'b1}}}};
    assign m_axis_tlast = last;
    assign ready = m_axis_tready;
"
        )
    }

    fn appending_output(&self) -> String {
        let Stream { beat, .. } = self.output;
        let (bytes, last_keep) = (self.output.bytes(), self.output.last_keep());
        let (beats, top) = (STATUS_BITS / beat, STATUS_BITS + beat - 1);
        format!(
            "    // The core holds its last beat, and the status with it, until the status has been sent.
    localparam [3:0] STATUS_BEATS = APPEND_STATUS != 0 ? 4'd{beats} : 4'd0;
    reg  [3:0] sent; initial sent = 4'd0;
    wire [{top}:0] ending = {{m_axis_tuser, data}};
    assign m_axis_tdata = ending[{beat} * sent +: {beat}];
    assign m_axis_tkeep = last && APPEND_STATUS == 0 ? {last_keep} : {{{bytes}{{1'b1}}}};
    assign m_axis_tlast = last && sent == STATUS_BEATS;
    assign ready = m_axis_tready && (m_axis_tlast || !last);
    always @(posedge aclk)
        if (!aresetn || APPEND_STATUS == 0) sent <= 4'd0;
        else if (valid && m_axis_tready && last) sent <= m_axis_tlast ? 4'd0 : sent + 4'd1;
"
        )
    }

    fn file(&self, parameters: &str, output: &str) -> (String, String) {
        let (core, ports) = (format!("balmod_{}", self.core), self.ports());
        let (bytes, last_keep) = (self.input.bytes(), self.input.last_keep());
        let top = self.output.beat - 1;
        let link = |(name, ..): &Signal| format!(",\n        .s_axil_{name}(s_axil_{name})");
        let registers: String = self.registers.iter().map(link).collect();
        let text = format!(
            "// Generated by balmod. Do not edit.
// SPDX-License-Identifier: MIT
`timescale 1ns / 1ps
`default_nettype none

// {core} for a Vivado block design. It needs {core}.v.
module {core}_vivado {parameters}(
{ports}
);
    wire [{top}:0] data;
    wire valid, ready, last;
    // A frame with a missing byte is treated as one with s_axis_tuser high.
    wire missing = |(~s_axis_tkeep & (s_axis_tlast ? {last_keep} : {{{bytes}{{1'b1}}}}));

    {core} u_core (
        .clk(aclk),
        .rst(!aresetn),
        .s_axis_tdata(s_axis_tdata),
        .s_axis_tvalid(s_axis_tvalid),
        .s_axis_tready(s_axis_tready),
        .s_axis_tlast(s_axis_tlast),
        .s_axis_tuser(s_axis_tuser || missing),
        .m_axis_tdata(data),
        .m_axis_tvalid(valid),
        .m_axis_tready(ready),
        .m_axis_tlast(last),
        .m_axis_tuser(m_axis_tuser){registers}
    );

    assign m_axis_tvalid = valid && aresetn;
{output}endmodule

`default_nettype wire
"
        );
        (format!("{core}_vivado.v"), text)
    }
}
