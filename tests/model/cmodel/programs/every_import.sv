// Calls each function of the package in each mode, and prints what it gives.
module every_import;
  import cosetshape_model_pkg::*;

  chandle model;
  cs_message_t message, decoded;
  cs_selector_bits_t blocks, shaped;
  cs_by_block_t index, energy;
  cs_symbols_t symbols;
  cs_side_t weights;
  cs_llr_t llr, posterior;
  cs_table_t words;
  cs_tap_t tap;
  int iterations, codeword, iteration, layer, count, layers;

  initial begin
    model = cs_open();
    for (int mode = 0; mode < CS_MODES; mode++) begin
      foreach (message[i]) message[i] = 8'(i % 3 == 0);
      foreach (weights[i]) weights[i] = 40 + i % 7;
      cs_require(cs_transmit(model, mode, message, symbols));
      $write("%0d %0d ", symbols[0], symbols[CS_SYMBOLS[mode]-1]);
      foreach (symbols[i]) symbols[i] = 16'((symbols[i] <<< CS_SAMPLE_FRAC) + i % 5);
      cs_require(cs_demap(model, mode, symbols, llr));
      $write("%0d ", llr[CS_N[mode]-1]);
      cs_require(cs_demap_weighted(model, mode, symbols, weights, llr));
      cs_require(cs_decode(model, mode, llr, posterior, iterations));
      cs_require(cs_deshape(model, mode, posterior, decoded));
      cs_require(cs_decode_start(model, mode, llr));
      for (layers = 0; cs_decode_layer(model, codeword, iteration, layer) == 0; layers++) begin end
      cs_require(cs_tap(model, "posterior", CS_MOST_TAP_WORDS, tap, count));
      $display("%0d %0d %0d %0d %0d", posterior[5], tap[count-1], iterations, layers, decoded[3]);
    end
    foreach (blocks[i]) blocks[i] = 8'(i % 3 == 0);
    cs_require(cs_select(model, 0, 2, blocks, shaped, index, energy));
    $display("%0d %0d %0d", index[1], energy[1], shaped[CS_BLOCK_BITS[0]]);
    $display("%s", cs_error_text(cs_load_table(model, 0, words)));
    cs_close(model);
    $finish;
  end
endmodule
