% The bit-exact C model. Modes count from 0, as in C; cosetshape_model.h describes each call.
%
%   sizes = cosetshape_mex('sizes', mode)
%   [shaped, index, energy] = cosetshape_mex('select', mode, blocks)
%   symbols = cosetshape_mex('transmit', mode, message)
%   llr = cosetshape_mex('demap', mode, samples)
%   llr = cosetshape_mex('demap', mode, samples, gains_or_weights)
%   cosetshape_mex('load_table', mode, table)
%   [posterior, iterations, converged] = cosetshape_mex('decode', mode, llr)
%   cosetshape_mex('decode_start', mode, llr)
%   [iteration, layer, codeword] = cosetshape_mex('decode_layer')   % empty once it has stopped
%   message = cosetshape_mex('deshape', mode, posterior)
%   words = cosetshape_mex('tap', name)
%
% An argument is one frame, as a row or a column of whole numbers of any class. Results are columns
% of doubles. To build the gateway, in the model's folder:
%
%   sources = {dir('*.c').name};  mex('-outdir', 'mex', 'mex/cosetshape_mex.c', sources{:})
