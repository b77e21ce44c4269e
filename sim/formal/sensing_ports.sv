// The outputs of the sensing threshold core obey the stream rules, whatever its inputs.
module sensing_ports (
    input clk, rst, start_valid, level_ready, result_ready,
    input [1:0] s_axis_tdata, s_axis_tuser,
    input s_axis_tvalid, s_axis_tlast
);
    wire start_ready, level_valid, s_axis_tready, result_valid, result_bad;
    wire [2:0] level, thresholds;
    balmod_threshold dut (.*);
    sender_rules #(3) levels (clk, rst, level_valid, level_ready, level);
    sender_rules #(4) results (clk, rst, result_valid, result_ready, {thresholds, result_bad});

    always @* `REACH(result_valid && result_bad)
endmodule
