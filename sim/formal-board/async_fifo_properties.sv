// What the asynchronous FIFO promises, for any two clocks and any traffic.
// async_fifo.v is the generated block at 8 words; a test keeps it current.
module async_fifo_properties (
    input wire in_clock, in_valid, out_clock, out_ready,
    input wire [1:0] other_data
);
    localparam DEPTH = 8;

    // One word in sixteen, any one, is marked with any value, and followed through the queue.
    (* anyconst *) reg [3:0] marked;
    (* anyconst *) reg [1:0] mark;
    reg [3:0] entered = 0, left = 0;
    wire [1:0] in_data = entered == marked ? mark : other_data;
    wire in_ready, out_valid;
    wire [1:0] out_data;
    wire [3:0] in_level, out_level;
    wire [3:0] inside_now = entered - left;

    balmod_async_fifo_8x2 dut (.*);

    reg stalled = 0, was_full = 0;
    reg [1:0] stalled_data = 0;
    always @(posedge in_clock) begin
        if (in_valid && in_ready) entered <= entered + 1;
        if (!in_ready && inside_now >= DEPTH) was_full <= 1;
    end
    always @(posedge out_clock) begin
        if (out_valid && out_ready) left <= left + 1;
        stalled <= out_valid && !out_ready;
        stalled_data <= out_data;
    end

    // The promises.
    always @* begin
        assert (inside_now <= DEPTH + 2);
        if (out_valid) assert (inside_now != 0);
        if (out_valid && left == marked) assert (out_data == mark);
        if (stalled) assert (out_valid && out_data == stalled_data);
    end

`ifdef COVER
    // Clocks that take turns, and a queue that fills and then drains, keep the search short.
    reg phase = 0;
    always @($global_clock) phase <= !phase;
    always @* begin
        assume (in_clock == phase && out_clock == !phase);
        assume (in_valid == (entered <= DEPTH) && out_ready == was_full && other_data == 0);
        cover (stalled);
        cover (out_level >= 4);
        cover (was_full && in_ready && inside_now == 0);
        cover (out_valid && left == DEPTH && left == marked && mark != 0);
    end
`endif

    // The rest makes the promises inductive. `flatten` connects these to the block's insides.
    (* hierconn *) wire [3:0] \dut.u_pushed.binary , \dut.u_pushed.gray , \dut.u_pushed.decoded ;
    (* hierconn *) wire [3:0] \dut.u_pushed.u_arrived.first , \dut.u_pushed.u_arrived.second ;
    (* hierconn *) wire [3:0] \dut.u_fetched.binary , \dut.u_fetched.gray , \dut.u_fetched.decoded ;
    (* hierconn *) wire [3:0] \dut.u_fetched.u_arrived.first , \dut.u_fetched.u_arrived.second ;
    (* hierconn *) wire \dut.u_outlet.staged ;
    (* hierconn *) wire [1:0] \dut.u_words.word , \dut.u_words.words[0] , \dut.u_words.words[1] ,
        \dut.u_words.words[2] , \dut.u_words.words[3] , \dut.u_words.words[4] ,
        \dut.u_words.words[5] , \dut.u_words.words[6] , \dut.u_words.words[7] ;
    wire [15:0] words = {\dut.u_words.words[7] , \dut.u_words.words[6] , \dut.u_words.words[5] ,
        \dut.u_words.words[4] , \dut.u_words.words[3] , \dut.u_words.words[2] ,
        \dut.u_words.words[1] , \dut.u_words.words[0] };

    function [3:0] binary(input [3:0] gray);
        binary = gray ^ gray >> 1 ^ gray >> 2 ^ gray >> 3;
    endfunction

    // Every copy of a count, as its lead over the oldest.
    wire [3:0] oldest = \dut.u_fetched.decoded ;
    wire [3:0] fetched_second = binary(\dut.u_fetched.u_arrived.second ) - oldest;
    wire [3:0] fetched_first = binary(\dut.u_fetched.u_arrived.first ) - oldest;
    wire [3:0] fetched_gray = binary(\dut.u_fetched.gray ) - oldest;
    wire [3:0] fetched = \dut.u_fetched.binary - oldest;
    wire [3:0] pushed_seen = \dut.u_pushed.decoded - oldest;
    wire [3:0] pushed_second = binary(\dut.u_pushed.u_arrived.second ) - oldest;
    wire [3:0] pushed_first = binary(\dut.u_pushed.u_arrived.first ) - oldest;
    wire [3:0] pushed_gray = binary(\dut.u_pushed.gray ) - oldest;
    wire [3:0] pushed = \dut.u_pushed.binary - oldest;
    wire [3:0] marked_lead = marked - oldest;
    wire [3:0] staged_number = left + out_valid;
    wire [3:0] next_number = staged_number + \dut.u_outlet.staged ;

    always @* begin
        assert (fetched_second <= fetched_first && fetched_first <= fetched_gray);
        assert (fetched_gray <= fetched && fetched <= pushed_seen);
        assert (pushed_seen <= pushed_second && pushed_second <= pushed_first);
        assert (pushed_first <= pushed_gray && pushed_gray <= pushed && pushed <= DEPTH);
        // A count that crosses moves one step, and so one bit, at a time.
        assert (pushed - pushed_gray <= 1 && fetched - fetched_gray <= 1);
        assert (pushed <= in_level + 1);
        if (in_ready) assert (pushed < DEPTH);
        assert (\dut.u_pushed.binary == entered && \dut.u_fetched.binary == next_number);
        if (marked_lead >= fetched && marked_lead < pushed) assert (words[2 * marked[2:0] +: 2] == mark);
        if (\dut.u_outlet.staged && staged_number == marked) assert (\dut.u_words.word == mark);
    end
endmodule
