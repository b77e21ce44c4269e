// The sensing threshold core, for any 4 cells of 2 levels and any mask: it ends in time on the
// best threshold, after at most one sensing for each of the level's 3 bits.
module sensing_search (input clk);
    (* anyconst *) wire [11:0] reads;
    (* anyconst *) wire [3:0] skipped;
    reg s_axis_tvalid = 0, s_axis_tlast = 0;
    reg [2:0] applied = 0, sensings = 0;
    wire [5:0] pair = reads >> 6 * s_axis_tlast;
    wire [1:0] s_axis_tdata = {pair[5:3] >= applied, pair[2:0] >= applied};
    wire [1:0] s_axis_tuser = skipped >> 2 * s_axis_tlast;
    wire start_ready, level_valid, s_axis_tready, result_valid, result_bad;
    wire [2:0] level, thresholds;
    balmod_threshold dut (
        .rst(1'b0), .start_valid(1'b1), .level_ready(1'b1), .result_ready(1'b0), .*
    );
    always @(posedge clk) begin
        if (level_valid) {s_axis_tvalid, applied, sensings} <= {1'b1, level, sensings + 1'b1};
        if (s_axis_tvalid && s_axis_tready) {s_axis_tvalid, s_axis_tlast} <= {2{!s_axis_tlast}};
    end

    deadline in_time (clk, result_valid);
    best_threshold best (result_valid, reads, skipped, thresholds, );

    always @* begin
        `ASSERT(sensings <= 3 && !(result_valid && result_bad))
        `REACH(result_valid && sensings == 1)
        `REACH(result_valid && sensings == 3)
    end
endmodule
