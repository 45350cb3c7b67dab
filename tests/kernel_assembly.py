"""A program that prints the assembly of the int8 decoders: for numba's x86 target, or for NEON."""

import json
import sys

import llvmlite.binding as llvm
import numba

import cosetshape as cs
from cosetshape.decoding.fast import decoder
from cosetshape.simd import lookup
from cosetshape.simd.compile import KERNEL_OPTIONS

TRIPLE = "aarch64-unknown-linux-gnu"
*_, (_, PSHUFB, _), (_, TBL, _) = lookup._BYTE_SHUFFLES


def cross_compiled(text):
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    machine = llvm.Target.from_triple(TRIPLE).create_target_machine(features="+neon", opt=3)
    module = llvm.parse_assembly(text.replace(PSHUFB, TBL))
    module.triple, module.data_layout = TRIPLE, str(machine.target_data)
    return machine.emit_assembly(module)


def assembly(rule, neon):
    # numba keeps no assembly of cached code.
    decoder.decode_stream = kernel = numba.njit(**KERNEL_OPTIONS)(decoder.decode_stream.py_func)
    scheme, llr = (
        cs.load_scheme("M1", {"decoder.rule": rule, "decoder.iterations": 2}),
        [*range(-8, 28)] * 18,
    )
    fast, reference = (cs.decode(scheme, llr, engine=engine) for engine in ("fast", "reference"))
    assert (fast.posterior == reference.posterior).all()
    (signature,) = kernel.signatures
    return cross_compiled(kernel.inspect_llvm(signature)) if neon else kernel.inspect_asm(signature)


if __name__ == "__main__":
    neon = sys.argv[1] == "neon"
    if neon:
        # x86 must compile this code first. On the indices that TBL gets, PSHUFB does the same.
        lookup.FEATURES, lookup._BYTE_SHUFFLES = {"neon"}, [("neon", PSHUFB, 16)]
    print(json.dumps({rule: assembly(rule, neon) for rule in ("offset-min-sum", "bp")}))
