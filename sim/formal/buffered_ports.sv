// The output of the threshold core obeys the stream rules, whatever its input.
module buffered_ports (
    input clk, rst,
    input [15:0] s_axis_tdata,
    input [1:0] s_axis_tuser,
    input s_axis_tvalid, s_axis_tlast, m_axis_tready
);
    wire s_axis_tready, m_axis_tvalid, m_axis_tlast, m_axis_tuser;
    wire [3:0] m_axis_tdata;
    wire [5:0] thresholds;
    balmod_threshold dut (.*);
    sender_rules #(12) m (clk, rst, m_axis_tvalid, m_axis_tready,
        {m_axis_tdata, m_axis_tlast, m_axis_tuser, thresholds});

    always @* `REACH(m_axis_tvalid && m_axis_tuser)
endmodule
