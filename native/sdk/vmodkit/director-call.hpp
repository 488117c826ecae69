// Which callbacks of directors are running on this thread.
#pragma once

namespace vmodkit::detail {

// One callback in progress. The callbacks of a thread form a chain, in which a cycle shows.
class DirectorCall {
 public:
  enum class Kind { resolve, healthy, list };

  DirectorCall(const void* director, Kind kind) noexcept
      : director_(director), kind_(kind), outer_(innermost_) {
    innermost_ = this;
  }
  DirectorCall(const DirectorCall&) = delete;
  ~DirectorCall() { innermost_ = outer_; }

  // Inside healthy() or list(), which varnishd and its directors call with their locks held.
  static bool may_be_under_lock() noexcept {
    const DirectorCall* call = innermost_;
    while (call && call->kind_ == Kind::resolve) call = call->outer_;
    return call != nullptr;
  }

  // Why this call must not run, or null.
  const char* obstacle() const noexcept {
    int depth = 1;
    for (const DirectorCall* call = outer_; call; call = call->outer_) {
      if (call->director_ == director_ && call->kind_ == kind_)
        return "it is its own member, directly or through other directors";
      ++depth;
    }
    // A worker's stack is small.
    return depth > 16 ? "directors are nested more than 16 deep" : nullptr;
  }

  // One failure ends the whole chain. Otherwise a knot of directors would be tried in every order.
  bool has_failed() const noexcept { return outer_ ? outer_->has_failed() : failed_; }
  void fail() noexcept {
    failed_ = true;
    if (outer_) outer_->fail();
  }

 private:
  static inline thread_local DirectorCall* innermost_ = nullptr;
  const void* const director_;
  const Kind kind_;
  DirectorCall* const outer_;
  bool failed_ = false;
};

}  // namespace vmodkit::detail
