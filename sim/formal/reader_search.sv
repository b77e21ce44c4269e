// The reader's threshold search, for any block of 16 reads of 3 bits: it ends in time, on the
// best threshold, and knows a blank block.
module reader_search (input clk);
    (* anyconst *) wire [47:0] reads;
    reg [2:0] clocks = 0;
    always @(posedge clk) clocks <= clocks + (clocks < 4);

    wire result_valid, blank;
    wire [2:0] threshold;
    wire [7:0] miss;
    balmod_reader_threshold dut (
        .clock(clk), .reset(1'b0), .mode(2'd0), .fixed(3'd0),
        .row_write_valid(clocks < 2), .row_write_address(clocks[0]),
        .row_write_cells(clocks[0] ? reads[47:24] : reads[23:0]),
        .block_valid(clocks == 4), .block_data_sum(0),
        .block_data_faults_framing(1'b0), .block_data_faults_overflow(1'b0),
        .row_read_valid(1'b0), .row_read_address(0),
        .split_valid(result_valid), .split_ready(1'b0),
        .split_data_status_threshold(threshold), .split_data_status_blank(blank)
    );

    deadline in_time (clk, result_valid);
    best_threshold #(16) best (result_valid, reads, 16'd0, threshold, miss);

    always @* if (result_valid) begin
        // Blank is more than 3/8 of the block away from half; `miss` counts half cells.
        `ASSERT(blank == (miss > 12))
        `REACH(blank)
    end
endmodule
