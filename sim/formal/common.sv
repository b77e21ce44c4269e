// What the proofs share. .ci/checks/formal-cores.sh has the flow.

// With COVER defined, assertions are off and each cover is an assertion that must fail.
`ifdef COVER
`define ASSERT(condition) begin end
`define REACH(condition) assert (!(condition));
`else
`define ASSERT(condition) assert (condition);
`define REACH(condition) begin end
`endif

// A sender's duties: a stalled beat holds, and reset clears valid. They are proved of the core's
// outputs and assumed of its inputs.
module sender_rules #(parameter WIDTH = 1, ASSUMED = 0) (
    input clk, rst, valid, ready,
    input [WIDTH-1:0] payload
);
    reg stalled = 0, was_reset = 0;
    reg [WIDTH-1:0] held = 0;
    always @(posedge clk) {stalled, was_reset, held} <= {valid && !ready && !rst, rst, payload};
    wire obeyed = (!stalled || (valid && payload == held)) && !(was_reset && valid);

    always @* begin
        if (ASSUMED) assume (obeyed);
        else begin
            `ASSERT(obeyed)
            `REACH(stalled && ready)
        end
    end
endmodule

// How far `level` is from leaving SHARE in every LEVELS counted cells at or above it, in units of
// one cell over LEVELS.
module imbalance #(parameter CELLS = 4, BITS = 3, LEVELS = 2, SHARE = 1) (
    input [CELLS*BITS-1:0] reads,
    input [CELLS-1:0] skipped,
    input [BITS-1:0] level,
    output [7:0] miss
);
    reg [7:0] ones, counted;
    integer i;
    always @* begin
        {ones, counted} = 0;
        for (i = 0; i < CELLS; i = i + 1) begin
            counted = counted + !skipped[i];
            ones = ones + (!skipped[i] && reads[i*BITS +: BITS] >= level);
        end
    end
    wire [7:0] have = ones * LEVELS, want = counted * SHARE;
    assign miss = have > want ? have - want : want - have;
endmodule

// While `valid`, no level from 1 up splits the block better than `threshold` does.
module best_threshold #(parameter CELLS = 4, BITS = 3, LEVELS = 2, SHARE = 1) (
    input valid,
    input [CELLS*BITS-1:0] reads,
    input [CELLS-1:0] skipped,
    input [BITS-1:0] threshold,
    output [7:0] miss
);
    (* anyconst *) wire [BITS-1:0] rival;
    wire [7:0] rival_miss;
    imbalance #(CELLS, BITS, LEVELS, SHARE) ours (reads, skipped, threshold, miss);
    imbalance #(CELLS, BITS, LEVELS, SHARE) theirs (reads, skipped, rival, rival_miss);

    always @* if (valid && rival != 0) begin
        `ASSERT(threshold != 0 && miss <= rival_miss)
        `REACH(miss == 0 && threshold[0])
        `REACH(miss != 0 && miss < rival_miss)
    end
endmodule

// `done` is high at the last of CLOCKS clocks, so a proof of that many clocks covers the whole search.
module deadline (input clk, done);
    reg [7:0] clocks = 0;
    always @(posedge clk) clocks <= clocks + 1'b1;
    always @* `ASSERT(clocks != `CLOCKS - 1 || done)
endmodule
