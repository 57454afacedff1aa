// Lets the bindings hear of an interrupt while they do not hold the GIL.
#pragma once
#include "linalg.hpp"

#include <chrono>
#include <stdexcept>

namespace triqs_anacont {

/// Taking the GIL may mean waiting for it, so Python is asked only now and then, and not `at_once` if it just has been.
/// Cython lets its exception through.
inline Checkpoint polling(int (*poll)(), bool at_once) {
  using Clock = std::chrono::steady_clock;
  static constexpr std::chrono::milliseconds interval(100);
  return {[=, due = at_once ? Clock::time_point() : Clock::now() + interval]() mutable {
    if (Clock::now() < due) return;
    if (poll() != 0) throw std::runtime_error("interrupted");
    due = Clock::now() + interval;
  }};
}

} // namespace triqs_anacont
