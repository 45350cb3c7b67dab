% Sends a frame of each mode through the link without noise, and checks that it comes back.
for mode = 0:cosetshape_mex('sizes', 0).modes - 1
  sizes = cosetshape_mex('sizes', mode);
  message = randi([0 1], sizes.k, 1);
  symbols = cosetshape_mex('transmit', mode, message);
  samples = round(symbols * 2^(sizes.sample_frac - sizes.symbol_frac));
  samples = max(min(samples, 2^(sizes.sample_bits - 1) - 1), -2^(sizes.sample_bits - 1));
  if sizes.side_bits
    llr = cosetshape_mex('demap', mode, samples, repmat(2^min(sizes.side_frac, sizes.side_bits - 1), size(samples)));
  else
    llr = cosetshape_mex('demap', mode, samples);
  end
  [posterior, iterations] = cosetshape_mex('decode', mode, llr);
  assert(isequal(cosetshape_mex('deshape', mode, posterior), message));
  fprintf('%s: %d bits came back after %d iterations\n', sizes.name, sizes.k, max(iterations));
end
