// The output of the whole writer obeys the stream rules, whatever its input.
module writer_ports (
    input clk, rst,
    input [7:0] s_axis_tdata,
    input s_axis_tvalid, s_axis_tlast, s_axis_tuser, m_axis_tready
);
    wire s_axis_tready, m_axis_tvalid, m_axis_tlast, m_axis_tuser;
    wire [7:0] m_axis_tdata;
    balmod_writer dut (.*);
    sender_rules #(10) m (
        clk, rst, m_axis_tvalid, m_axis_tready, {m_axis_tdata, m_axis_tlast, m_axis_tuser});

    always @* `REACH(m_axis_tvalid && m_axis_tlast && m_axis_tuser)
endmodule
