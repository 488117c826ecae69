#include "explainer.hpp"

namespace vmod::binlog {

std::string Explainer::message_of(const std::exception& error, const std::string& directory) {
  const auto* const failure = dynamic_cast<const FileError*>(&error);
  if (!failure) return error.what();
  const auto now = std::chrono::steady_clock::now();
  const int cause = failure->code().value();
  const std::lock_guard lock(mutex_);
  if (now >= expiry_ || cause != cause_ || failure->access != access_) {
    // Access to this year's folder alone would help only until the next year.
    const bool is_log_closed = files::access_error(directory, files::Need::write_folder) != 0;
    const Access needed = is_log_closed ? Access{directory} : failure->access;
    explanation_ = files::explain(cause, needed.path, needed.need);
    access_ = failure->access;
    cause_ = cause;
    expiry_ = now + std::chrono::seconds(1);
  }
  return failure->attempt + ": " + explanation_;
}

}  // namespace vmod::binlog
