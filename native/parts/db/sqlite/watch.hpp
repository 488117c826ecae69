#pragma once

#include <string>

#include "../deadline.hpp"
#include "facts.hpp"

namespace db::sqlite {

// What has happened to one connection's file since the last look.
class Watch {
 public:
  enum class Change { none, content, replaced };

  // `name` is as the VCL gave it, so that a swapped link in it is noticed.
  Watch(std::string name, const Facts& file) : name_(std::move(name)), seen_(file) {}

  // One system call.
  Change look_again() noexcept {
    const std::optional<Facts> file = look(name_);
    if (!file || !file->is_same_file(seen_)) return Change::replaced;
    const Deadline now = Clock::now();
    if (*file != seen_) {
      seen_ = *file;
      settled_at_ = now + settling_time;
    } else if (reported_at_ >= settled_at_ || now < reported_at_ + repeat_time) {
      return Change::none;
    }
    reported_at_ = now;
    return Change::content;
  }

 private:
  // File times are coarse, so a write may leave them as the write before it set them. A change is
  // therefore reported again at intervals, until the coarsest clock has moved on.
  static constexpr std::chrono::milliseconds repeat_time{500};
  static constexpr std::chrono::seconds settling_time{2};

  const std::string name_;
  Facts seen_;
  Deadline reported_at_ = Clock::now();
  Deadline settled_at_ = reported_at_ + settling_time;
};

}  // namespace db::sqlite
