// Synthetic bodies. Varnish 9.1 does not copy the bytes, and takes workspace for each part that it
// is given. So the pieces of one call are joined on the heap, and the task keeps the joined part.
#include <forward_list>
#include <string>
#include <utility>

#include "runtime.hpp"

namespace vmodkit {

struct detail::SyntheticPart {
  std::string bytes;
};

void Context::write_synthetic(detail::Pieces pieces) {
  if (subroutine() != Subroutine::synth && subroutine() != Subroutine::backend_error) {
    fail("a synthetic body can be written only in vcl_synth and vcl_backend_error, not in ",
         detail::subroutine_name(subroutine()));
  }
  // Task state ends after the delivery, or together with the workspace at a rollback.
  if (!unsent_) unsent_ = &task<std::forward_list<detail::SyntheticPart>>().emplace_front();
  for (std::string_view piece : pieces) unsent_->bytes += piece;
  if (is_exposed_) send_synthetic();
}

void Context::send_synthetic() const noexcept {
  const detail::SyntheticPart* const part = std::exchange(unsent_, nullptr);
  if (part && !part->bytes.empty()) vmk_synthetic(ctx_, part->bytes.data(), part->bytes.size());
}

}  // namespace vmodkit
