#pragma once

#include <mysql.h>
#include <poll.h>

#include <cerrno>
#include <utility>

#include "../server/server.hpp"

namespace db::mysql {

// Puts a deadline on every call of the library on this thread. Its non-blocking interface would
// still block in a TLS handshake, but it does all its waiting through one callback.
class Waiting {
 public:
  Waiting(const Environment& environment, Deadline deadline, bool has_tls) noexcept
      : environment_(environment),
        deadline_(deadline),
        has_tls_(has_tls),
        outer_(std::exchange(current_, this)) {}
  ~Waiting() { current_ = outer_; }

  static bool has_expired() noexcept { return current_ && current_->expired_; }
  static bool is_past_deadline() noexcept {
    return current_ && Clock::now() >= current_->deadline_;
  }

  static int wait(my_socket socket, my_bool reading, int) noexcept {
    if (current_ && current_->is_ready(socket, reading ? POLLIN : POLLOUT)) return 1;
    if (current_) current_->expired_ = true;
    errno = ETIMEDOUT;
    return 0;
  }

 private:
  // Under TLS the library asks to read also when it must wait to write.
  bool is_ready(my_socket socket, short events) const noexcept {
    if (!has_tls_) return wait_for(environment_, socket, events, deadline_);
    pollfd room{socket, POLLOUT, 0};
    if (poll(&room, 1, 0) == 0) events |= POLLOUT;
    return wait_briefly(environment_, socket, events, deadline_);
  }

  static inline thread_local Waiting* current_ = nullptr;

  const Environment& environment_;
  const Deadline deadline_;
  const bool has_tls_;
  Waiting* const outer_;
  bool expired_ = false;
};

}  // namespace db::mysql
