// What the files of the SDK's runtime share.
#pragma once

#include <cstddef>
#include <cstdint>

#include "../vmodkit/shim.hpp"

namespace vmodkit::detail {

// "vcl_recv", for messages.
const char* subroutine_name(Subroutine subroutine) noexcept;

constexpr bool is_client_side(Subroutine subroutine) noexcept {
  return subroutine >= Subroutine::recv && subroutine <= Subroutine::synth;
}

constexpr bool is_backend_side(Subroutine subroutine) noexcept {
  return subroutine >= Subroutine::backend_fetch;
}

// Whether some VCL has had its load event, and not yet its discard, in this copy of the module.
bool is_loaded_by_a_vcl() noexcept;

// For a facility that has work left when a VCL goes cold. Only the thread of the events uses it.
inline void (*before_cold)(Context& ctx) = nullptr;

// Unlike a module's own exit handlers, this one also runs while a VCL has the module.
void run_at_exit(void (*handler)(void*)) noexcept;

// Throws if the workspace is full.
void* workspace(vmk_ctx* ctx, std::size_t size, std::size_t alignment = 1);

// Throws if some process state has another layout in the build that is already running.
void attach_process_state();

}  // namespace vmodkit::detail
