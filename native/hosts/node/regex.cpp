// Regexes on Node, through PCRE2 as in varnishd. The library is opened at its first use, so that
// the addon builds without its headers and loads without it.
#include "regex.hpp"

#include <dlfcn.h>

#include <cstdint>
#include <cstdio>
#include <cstring>
#include <string_view>

#include "task.hpp"

namespace {

using Size = std::size_t;
using Options = std::uint32_t;

// The values of PCRE2's ABI.
constexpr Options caseless = 0x8, not_empty = 0x4, jit_complete = 0x1;
constexpr int no_match = -1, no_memory = -48;
constexpr Size unset = ~Size{0};

// The defaults of varnishd's pcre2_match_limit and pcre2_depth_limit.
constexpr std::uint32_t match_limit = 10000, depth_limit = 20;

class Pcre2 {
  void* const library_ = dlopen("libpcre2-8.so.0", RTLD_NOW | RTLD_LOCAL);

  template <class Function>
  Function* find(const char* name) {
    void* const found = library_ ? dlsym(library_, name) : nullptr;
    if (!found) is_complete = false;
    return reinterpret_cast<Function*>(found);
  }

 public:
  bool is_complete = true;

#define FUNCTION(name, ...) \
  std::add_pointer_t<__VA_ARGS__> name = find<__VA_ARGS__>("pcre2_" #name "_8")
  FUNCTION(compile, void*(const char*, Size, Options, int*, Size*, void*));
  FUNCTION(jit_compile, int(void*, Options));
  FUNCTION(code_free, void(void*));
  FUNCTION(get_error_message, int(int, char*, Size));
  FUNCTION(match, int(const void*, const char*, Size, Size, Options, void*, void*));
  FUNCTION(match_data_create_from_pattern, void*(const void*, void*));
  FUNCTION(match_data_free, void(void*));
  FUNCTION(get_ovector_pointer, Size*(void*));
  FUNCTION(match_context_create, void*(void*));
  FUNCTION(set_match_limit, int(void*, std::uint32_t));
  FUNCTION(set_depth_limit, int(void*, std::uint32_t));
#undef FUNCTION

  void* limits = nullptr;

  Pcre2() {
    if (is_complete) limits = match_context_create(nullptr);
    if (!limits) return;
    set_match_limit(limits, match_limit);
    set_depth_limit(limits, depth_limit);
  }
};

const Pcre2& pcre2() {
  static const Pcre2 library;
  return library;
}

// One regex and one subject, for one thread.
class Search {
 public:
  Search(const void* regex, std::string_view subject, void* limits)
      : code_(static_cast<const host::Regex*>(regex)->code.get()),
        subject_(subject),
        limits_(limits),
        data_(pcre2().match_data_create_from_pattern(code_, nullptr), pcre2().match_data_free) {}

  bool find(Size from = 0, Options options = 0) {
    result_ = data_ ? pcre2().match(code_, subject_.data(), subject_.size(), from, options,
                                    data_.get(), limits_)
                    : no_memory;
    return result_ >= 0;
  }

  Size begin() const { return offsets()[0]; }
  Size end() const { return offsets()[1]; }

  std::string_view group(int index) const {
    const Size* const range = offsets() + 2 * index;
    if (index >= result_ || range[0] == unset || range[1] < range[0]) return {};
    return subject_.substr(range[0], range[1] - range[0]);
  }

  // False if the last search just matched or did not match.
  bool explain(vmk_regex_error& error) const {
    if (result_ < no_match) pcre2().get_error_message(result_, error.message, sizeof error.message);
    return result_ < no_match;
  }

  bool fail_task(vmk_ctx* task, const std::string& prefix) const {
    vmk_regex_error error{};
    if (!explain(error)) return false;
    vmk_fail(task, (prefix + "Regexp matching failed: " + error.message).c_str());
    return true;
  }

 private:
  const Size* offsets() const { return pcre2().get_ovector_pointer(data_.get()); }

  const void* code_;
  std::string_view subject_;
  void* limits_;
  std::unique_ptr<void, void (*)(void*)> data_;
  int result_ = no_match;
};

// A backslash before a digit names a group. Before any other character, it is dropped.
void expand(std::string& out, std::string_view replacement, const Search& search) {
  for (Size i = 0; i < replacement.size(); ++i) {
    const bool is_escape = replacement[i] == '\\' && i + 1 < replacement.size();
    if (is_escape) ++i;
    if (is_escape && replacement[i] >= '0' && replacement[i] <= '9') {
      out += search.group(replacement[i] - '0');
    } else {
      out += replacement[i];
    }
  }
}

}  // namespace

void* vmk_regex_compile(const char* pattern, bool ignore_case, vmk_regex_error* error) noexcept {
  if (!pcre2().is_complete) {
    std::snprintf(error->message, sizeof error->message, "%s",
                  "regexes in Node need PCRE2 (libpcre2-8.so.0); on Debian, run: "
                  "apt-get install libpcre2-8-0");
    error->offset = -1;
    return nullptr;
  }
  int cause = 0;
  Size offset = 0;
  void* const code = pcre2().compile(pattern, std::strlen(pattern), ignore_case ? caseless : 0,
                                     &cause, &offset, nullptr);
  if (!code) {
    pcre2().get_error_message(cause, error->message, sizeof error->message);
    error->offset = static_cast<int>(offset);
    return nullptr;
  }
  pcre2().jit_compile(code, jit_complete);
  return new host::Regex{pattern, ignore_case, {code, pcre2().code_free}};
}

void vmk_regex_free(void* regex) noexcept { delete static_cast<host::Regex*>(regex); }

bool vmk_regex_match(vmk_ctx* task, const void* regex, const char* text) noexcept {
  Search search(regex, text, pcre2().limits);
  const bool found = search.find();
  search.fail_task(task, "");
  return found;
}

bool vmk_regex_match_bytes(const void* regex, vmk_blob bytes, vmk_regex_error* error) noexcept {
  Search search(regex, {bytes.size ? static_cast<const char*>(bytes.data) : "", bytes.size},
                nullptr);
  const bool found = search.find();
  search.explain(*error);
  return found;
}

const char* vmk_regex_replace(vmk_ctx* task, const void* regex, const char* text,
                              const char* replacement, bool all) noexcept {
  const std::string_view subject = text;
  Search search(regex, subject, pcre2().limits);
  const bool matches = search.find();
  std::string result;
  Size done = 0;
  // Only the first match may be empty, as in VCL.
  for (bool found = matches; found; found = all && search.find(done, not_empty)) {
    if (search.begin() > done) result += subject.substr(done, search.begin() - done);
    expand(result, replacement, search);
    done = search.end();
    if (result.size() > task->workspace_size) break;
  }
  if (search.fail_task(task, "regsub: ") || !matches) return text;
  result += subject.substr(done);
  void* const memory = vmk_alloc(task, result.size() + 1);
  if (!memory) {
    vmk_fail(task, "regsub: Out of workspace");
    return text;
  }
  return static_cast<const char*>(std::memcpy(memory, result.c_str(), result.size() + 1));
}
