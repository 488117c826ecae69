#include "patterns.hpp"

#include <re2/re2.h>

#include <algorithm>

#include <vmodkit/pinning.hpp>

namespace vmod::dbrw {
namespace {

constexpr std::size_t longest_pattern = 16 * 1024, longest_short_pattern = 1024;
constexpr int memory_per_pattern = 256 * 1024;

void require_short_enough(std::string_view text) {
  if (text.size() > longest_pattern) throw vmodkit::Error("the pattern is longer than 16 KiB");
}

std::shared_ptr<const RE2> compile_with_re2(const std::string& text, Dialect dialect,
                                            bool ignore_case) {
  static std::once_flag pinned;
  std::call_once(pinned, vmodkit::keep_library_loaded,
                 reinterpret_cast<const void*>(RE2::QuoteMeta));

  RE2::Options options(dialect == Dialect::posix ? RE2::POSIX : RE2::DefaultOptions);
  options.set_encoding(RE2::Options::EncodingLatin1);
  options.set_case_sensitive(!ignore_case);
  options.set_one_line(true);
  options.set_dot_nl(true);
  options.set_perl_classes(true);
  options.set_word_boundary(true);
  options.set_log_errors(false);
  options.set_max_mem(memory_per_pattern);
  return std::make_shared<const RE2>(text, options);
}

}  // namespace

Pattern::Pattern(std::string_view text, Dialect dialect, bool ignore_case) {
  require_short_enough(text);
  if (dialect == Dialect::posix || (dialect == Dialect::automatic && !looks_like_perl(text))) {
    linear_ = compile_with_re2(posix_for_re2(text), Dialect::posix, ignore_case);
    if (linear_->ok()) return;
    // The second hyphen of [a-z-_] is a mistake in POSIX, and a character for Apache.
    if (dialect == Dialect::posix || linear_->error_code() != RE2::ErrorBadCharRange)
      throw vmodkit::Error("the pattern is broken: ", linear_->error());
  }
  const std::optional<std::string> for_re2 = perl_for_re2(text, ignore_case);
  if (for_re2) linear_ = compile_with_re2(*for_re2, Dialect::perl, ignore_case);
  if (linear_ && linear_->ok()) return;
  linear_.reset();
  backtracking_.emplace(perl_for_pcre2(text), ignore_case);
}

std::optional<Groups> Pattern::match(std::string_view value, Effort& effort) const {
  if (!linear_) return backtracking_->match(value, effort);
  Groups groups;
  re2::StringPiece found[groups.size()];
  const int count = std::min<int>(linear_->NumberOfCapturingGroups() + 1, groups.size());
  if (!linear_->Match({value.data(), value.size()}, 0, value.size(), RE2::UNANCHORED, found, count))
    return std::nullopt;
  for (int i = 0; i < count; ++i) groups[i] = {found[i].data(), found[i].size()};
  return groups;
}

std::shared_ptr<const Pattern> Patterns::get(std::string_view text, Dialect dialect,
                                             bool ignore_case) {
  require_short_enough(text);
  const std::string key = std::string{static_cast<char>(dialect), ignore_case}.append(text);
  auto& recent = text.size() <= longest_short_pattern ? short_ : long_;
  std::unique_lock lock(mutex_);
  const Compiled* compiled = recent.find(key);
  if (!compiled) {
    lock.unlock();
    Compiled fresh;
    try {
      fresh.pattern = std::make_shared<const Pattern>(text, dialect, ignore_case);
    } catch (const vmodkit::Error& error) {
      fresh.error = error.what();
    }
    lock.lock();
    compiled = &recent.insert(key, std::move(fresh));
  }
  const Compiled found = *compiled;
  lock.unlock();
  if (!found.pattern) throw vmodkit::Error(found.error);
  return found.pattern;
}

}  // namespace vmod::dbrw
