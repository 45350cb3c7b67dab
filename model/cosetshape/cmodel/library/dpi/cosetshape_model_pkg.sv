// The C model for SystemVerilog. cosetshape_model.h describes each function.
//
// The arrays have a fixed size, enough for any mode, so they reach C as they are and need no glue
// code. A function reads and writes only the first words, as many as its mode has.
package cosetshape_model_pkg;
  `include "cosetshape_sizes.svh"

  localparam int CS_ERROR_NULL = -1;
  localparam int CS_ERROR_MODE = -2;
  localparam int CS_ERROR_VALUE = -3;
  localparam int CS_ERROR_COUNT = -4;
  localparam int CS_ERROR_STAGE = -5;
  localparam int CS_ERROR_FINISHED = -6;
  localparam int CS_ERROR_TAP = -7;

  typedef byte unsigned cs_message_t[CS_MOST_K];
  typedef byte unsigned cs_selector_bits_t[CS_MOST_SELECTOR_BITS];
  typedef int cs_by_block_t[CS_MOST_BLOCKS];
  typedef shortint cs_symbols_t[CS_MOST_SYMBOLS];  // Samples too.
  typedef int cs_side_t[CS_MOST_SYMBOLS];
  typedef shortint cs_llr_t[CS_MOST_N];  // Posteriors too.
  typedef shortint cs_table_t[CS_MOST_TABLE_WORDS];
  typedef int cs_tap_t[CS_MOST_TAP_WORDS];

  import "DPI-C" function chandle cs_open();
  import "DPI-C" function void cs_close(input chandle model);
  import "DPI-C" function string cs_error_text(input int code);

  import "DPI-C" function int cs_select(
    input chandle model, input int mode, input int count, input cs_selector_bits_t in,
    output cs_selector_bits_t out, output cs_by_block_t index, output cs_by_block_t energy);
  import "DPI-C" function int cs_transmit(
    input chandle model, input int mode, input cs_message_t message, output cs_symbols_t symbols);
  import "DPI-C" function int cs_demap(
    input chandle model, input int mode, input cs_symbols_t samples, output cs_llr_t llr);
  import "DPI-C" function int cs_demap_weighted(
    input chandle model, input int mode, input cs_symbols_t samples, input cs_side_t side,
    output cs_llr_t llr);
  import "DPI-C" function int cs_load_table(
    input chandle model, input int mode, input cs_table_t words);
  import "DPI-C" function int cs_decode(
    input chandle model, input int mode, input cs_llr_t llr, output cs_llr_t posterior,
    output int iterations);
  import "DPI-C" function int cs_decode_start(
    input chandle model, input int mode, input cs_llr_t llr);
  import "DPI-C" function int cs_decode_layer(
    input chandle model, output int codeword, output int iteration, output int layer);
  import "DPI-C" function int cs_deshape(
    input chandle model, input int mode, input cs_llr_t posterior, output cs_message_t message);
  import "DPI-C" function int cs_tap(
    input chandle model, input string name, input int capacity, output cs_tap_t words,
    output int count);

  // Ends the simulation if a call has failed.
  function automatic void cs_require(input int code);
    if (code != 0) $fatal(1, "the C model: %s", cs_error_text(code));
  endfunction
endpackage
