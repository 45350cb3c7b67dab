// All that the bench knows of a design, so that the bench is compiled just once for all designs.
#pragma once
#include <cstddef>
#include <cstdint>

namespace design {

// Where Verilator keeps a port, or one element of a port that is an array.
struct Storage {
    void* data;
    std::size_t bytes;
};

// The program's arguments may hold plusargs.
void create(int count, char** arguments);
Storage storage(std::size_t number);
// False once the design has called $finish, $stop, $error or $fatal.
bool settle(std::uint64_t half_periods);
// Runs the final blocks. False if the design has reported an error.
bool finish();

}  // namespace design
