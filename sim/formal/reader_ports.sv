// The handshakes of the whole reader, whatever the reads, the frames and the register writes.
module reader_ports (
    input clk, rst,
    input [63:0] s_axis_tdata,
    input s_axis_tvalid, s_axis_tlast, s_axis_tuser, m_axis_tready,
    input [7:0] s_axil_awaddr, s_axil_araddr,
    input [31:0] s_axil_wdata,
    input [3:0] s_axil_wstrb,
    input s_axil_awvalid, s_axil_wvalid, s_axil_bready, s_axil_arvalid, s_axil_rready
);
    wire s_axis_tready, m_axis_tvalid, m_axis_tlast;
    wire [7:0] m_axis_tdata;
    wire [63:0] m_axis_tuser;
    wire s_axil_awready, s_axil_wready, s_axil_bvalid, s_axil_arready, s_axil_rvalid;
    wire [1:0] s_axil_bresp, s_axil_rresp;
    wire [31:0] s_axil_rdata;
    balmod_reader dut (.*);

    sender_rules #(73) m (
        clk, rst, m_axis_tvalid, m_axis_tready, {m_axis_tdata, m_axis_tlast, m_axis_tuser});
    sender_rules #(8, 1) aw (clk, rst, s_axil_awvalid, s_axil_awready, s_axil_awaddr);
    sender_rules #(36, 1) w (clk, rst, s_axil_wvalid, s_axil_wready, {s_axil_wdata, s_axil_wstrb});
    sender_rules #(2) b (clk, rst, s_axil_bvalid, s_axil_bready, s_axil_bresp);
    sender_rules #(8, 1) ar (clk, rst, s_axil_arvalid, s_axil_arready, s_axil_araddr);
    sender_rules #(34) r (clk, rst, s_axil_rvalid, s_axil_rready, {s_axil_rdata, s_axil_rresp});

    // Requests taken and not yet answered, and the clocks that a whole request has waited.
    reg [1:0] addresses = 0, words = 0, reads = 0, write_wait = 0, read_wait = 0;
    wire written = s_axil_bvalid && s_axil_bready, read = s_axil_rvalid && s_axil_rready;
    always @(posedge clk) begin
        addresses <= addresses + (s_axil_awvalid && s_axil_awready) - written;
        words <= words + (s_axil_wvalid && s_axil_wready) - written;
        reads <= reads + (s_axil_arvalid && s_axil_arready) - read;
        write_wait <= s_axil_awvalid && s_axil_wvalid && !s_axil_bvalid ? write_wait + 1'b1 : 0;
        read_wait <= s_axil_arvalid && !s_axil_rvalid ? read_wait + 1'b1 : 0;
        if (rst) {addresses, words, reads, write_wait, read_wait} <= 0;
    end

    always @* begin
        `ASSERT(addresses == s_axil_bvalid && words == s_axil_bvalid && reads == s_axil_rvalid)
        `ASSERT(write_wait <= 2 && read_wait <= 2)
        `REACH(written && s_axil_bresp == 0)
        `REACH(read && s_axil_rresp == 2)
    end
endmodule
