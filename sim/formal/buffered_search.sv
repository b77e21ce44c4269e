// The threshold core, for any 4 cells of 3 levels and any mask: it ends in time, both thresholds
// are the best, and each cell's level follows from them.
module buffered_search (input clk);
    (* anyconst *) wire [11:0] reads;
    (* anyconst *) wire [3:0] skipped;
    reg [1:0] sent = 0, taken = 0;
    wire [5:0] pair_in = reads >> 6 * sent[0], pair_out = reads >> 6 * taken[0];
    wire [1:0] s_axis_tuser = skipped >> 2 * sent[0];
    wire s_axis_tready, m_axis_tvalid, m_axis_tlast, m_axis_tuser;
    wire [3:0] m_axis_tdata;
    wire [5:0] thresholds;
    balmod_threshold dut (
        .rst(1'b0), .s_axis_tdata({5'd0, pair_in[5:3], 5'd0, pair_in[2:0]}),
        .s_axis_tvalid(sent < 2), .s_axis_tlast(sent[0]), .m_axis_tready(1'b1), .*
    );
    always @(posedge clk) begin
        sent <= sent + (sent < 2 && s_axis_tready);
        taken <= taken + m_axis_tvalid;
    end

    deadline in_time (clk, taken == 2);
    best_threshold #(4, 3, 3, 2) lower (m_axis_tvalid, reads, skipped, thresholds[2:0], );
    best_threshold #(4, 3, 3, 1) upper (m_axis_tvalid, reads, skipped, thresholds[5:3], );

    function [1:0] level(input [2:0] read, input [5:0] at);
        level = {1'b0, read >= at[2:0]} + (read >= at[5:3]);
    endfunction
    always @* if (m_axis_tvalid) begin
        `ASSERT(m_axis_tlast == taken[0] && !m_axis_tuser)
        `ASSERT(m_axis_tdata == {level(pair_out[5:3], thresholds), level(pair_out[2:0], thresholds)})
    end
endmodule
