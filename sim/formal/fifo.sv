// The synchronous FIFO: its flags are exact, and any chosen word leaves unchanged, in its turn.
// This is the intake's queue of sums, which has 4 entries. Its width is cut to one bit.
module fifo (input clk, rst, in_valid, in_data, out_ready, choose);
    localparam DEPTH = 4;
    wire in_ready, out_valid, out_data;
    balmod_reader_intake_sums_fifo dut (
        .clock(clk), .reset(rst), .in_valid, .in_ready, .in_data(in_data),
        .out_valid, .out_ready, .out_data(out_data)
    );
    sender_rules out_rules (clk, rst, out_valid, out_ready, out_data);

    wire push = in_valid && in_ready, pop = out_valid && out_ready;
    reg [2:0] count = 0, ahead = 0;
    reg tracking = 0, word = 0, was_full = 0;
    always @(posedge clk) begin
        count <= count + push - pop;
        was_full <= was_full || count == DEPTH;
        if (!tracking && push && choose) {tracking, word, ahead} <= {1'b1, in_data, count - pop};
        else if (tracking && pop) {tracking, ahead} <= {ahead != 0, ahead - 1'b1};
        if (rst) {count, tracking, was_full} <= 0;
    end

    always @* begin
        `ASSERT(in_ready == (count < DEPTH) && out_valid == (count > 0))
        if (tracking && ahead == 0) `ASSERT(out_valid && out_data == word)
        `REACH(was_full && count == 0)
        `REACH(was_full && tracking && ahead == 0 && push && pop)
    end
endmodule
