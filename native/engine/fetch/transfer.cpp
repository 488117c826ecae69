#include "transfer.hpp"

#include <strings.h>

#include <algorithm>
#include <cstdlib>
#include <mutex>

#include "../header_text.hpp"

namespace vmodkit::engine::fetch {
namespace {

constexpr std::size_t longest_head = 64 * 1024;
// What libcurl and OpenSSL need for a transfer and its connection, roughly.
constexpr std::size_t transfer_overhead = 96 * 1024;
constexpr std::size_t gunzip_overhead = 64 * 1024;

// libcurl looks a name up in a thread, which nothing can stop. A transfer that ends before its
// lookup leaves the thread behind, and the resolver gives up within about half a minute.
class AbandonedLookups {
 public:
  void add() noexcept {
    const std::lock_guard lock(mutex_);
    times_[next_++ % std::size(times_)] = Waiter::Clock::now() + std::chrono::seconds(30);
  }

  bool are_too_many() noexcept {
    const std::lock_guard lock(mutex_);
    return Waiter::Clock::now() < times_[next_ % std::size(times_)];
  }

 private:
  std::mutex mutex_;
  // When each of the last ones will have ended.
  Waiter::Clock::time_point times_[256] = {};
  std::size_t next_ = 0;
};

constinit AbandonedLookups abandoned_lookups;

}  // namespace

Transfer::Transfer(CURLM* multi, Waiter& waiter, Order order)
    : multi_(multi),
      address_(std::move(order.address)),
      timeout_(std::min(waiter.time_left(),
                        Waiter::Milliseconds(this_module.limits.fetch_milliseconds))),
      charge_(waiter.memory()),
      gunzip_charge_(waiter.memory()),
      request_body_(waiter.memory(), "waitingMegabytes"),
      body_(waiter.memory(), "waitingMegabytes"),
      may_be_repeated_(order.method == "GET" || order.method == "HEAD"),
      easy_(made(curl_easy_init())) {
  if (timeout_.count() <= 0) {
    throw Thrown{"TimeoutError",
                 "fetch failed: the call has waited for as long as it may "
                 "(limits.totalWaitMilliseconds, and 20 s for a load)"};
  }
  if (!charge_.set(transfer_overhead + order.header_lines.size())) Waiter::refuse_memory();
  set_request(order);
  set_trust();
  set(CURLOPT_TIMEOUT_MS, static_cast<long>(timeout_.count()));
  set(CURLOPT_NOSIGNAL, 1L);
  // Without this, to end a transfer would wait for its lookup.
  set(CURLOPT_QUICK_EXIT, 1L);
  // A proxy in varnishd's environment would get the requests for private servers too.
  set(CURLOPT_PROXY, "");
  set(CURLOPT_ERRORBUFFER, error_);
  set(CURLOPT_HEADERFUNCTION, receive<&Transfer::take_head_line>);
  set(CURLOPT_WRITEFUNCTION, receive<&Transfer::take_body_piece>);
  set(CURLOPT_PREREQFUNCTION, before_request);
  set(CURLOPT_RESOLVER_START_FUNCTION, before_lookup);
  for (const CURLoption option :
       {CURLOPT_HEADERDATA, CURLOPT_WRITEDATA, CURLOPT_PREREQDATA, CURLOPT_RESOLVER_START_DATA}) {
    set(option, this);
  }
  require(curl_multi_add_handle(multi_, easy_.get()));
}

Transfer::~Transfer() {
  curl_off_t lookup_time = 0;
  curl_easy_getinfo(easy_.get(), CURLINFO_NAMELOOKUP_TIME_T, &lookup_time);
  if (began_lookup_ && lookup_time == 0 && code_ != CURLE_COULDNT_RESOLVE_HOST)
    abandoned_lookups.add();
  curl_multi_remove_handle(multi_, easy_.get());
}

void Transfer::add_header(const std::string& line) {
  curl_slist* const list = made(curl_slist_append(headers_.get(), line.c_str()));
  if (!headers_) headers_.reset(list);
}

void Transfer::set_request(const Order& order) {
  if (!is_header_name(order.method)) throw Error("that is not a valid method");
  if (order.stand_in) {
    add_header("Vmodkit-Url: " + address_.part(CURLUPART_URL));
    curl_url_set(address_.get(), CURLUPART_SCHEME, "http", 0);
    set(CURLOPT_UNIX_SOCKET_PATH, order.stand_in);
  }
  set(CURLOPT_CURLU, address_.get());
  set(CURLOPT_PATH_AS_IS, 1L);
  set(CURLOPT_CUSTOMREQUEST, order.method.c_str());
  set(CURLOPT_NOBODY, long{order.method == "HEAD"});
  if (order.body || order.method == "POST" || order.method == "PUT" || order.method == "PATCH") {
    request_body_.append(order.body.value_or(""), "the request's body");
    set(CURLOPT_POSTFIELDSIZE_LARGE, static_cast<curl_off_t>(request_body_.view().size()));
    set(CURLOPT_POSTFIELDS, request_body_.view().data());
  }

  bool has_type = false;
  for_each_line(order.header_lines, [&](std::string_view name, std::string_view value) {
    if (!is_header_name(name) || detail::has_control_character(value))
      throw Error("a header of the request cannot be sent");
    has_type |= name == "content-type";
    // To libcurl, a name with only a colon means that it must not send that header itself.
    add_header(std::string(name).append(value.empty() ? ";" : ": ").append(value));
  });
  if (!has_type) add_header("Content-Type:");
  add_header("Expect:");
  set(CURLOPT_HTTPHEADER, headers_.get());
  set(CURLOPT_USERAGENT, "vmodkit");
}

// To parse the system's bundle costs each connection milliseconds and a megabyte. A folder has the
// same certificates, and only the issuer's is read. libcurl itself ignores OpenSSL's variable.
void Transfer::set_trust() {
  const char* const file = std::getenv("SSL_CERT_FILE");
  char* folder = nullptr;
  require(curl_easy_getinfo(easy_.get(), CURLINFO_CAPATH, &folder));
  if (file || folder) set(CURLOPT_CAINFO, file);
}

template <void (Transfer::*take)(std::string_view)>
std::size_t Transfer::receive(char* bytes, std::size_t, std::size_t size, void* self) noexcept {
  Transfer& transfer = *static_cast<Transfer*>(self);
  try {
    (transfer.*take)({bytes, size});
    return size;
  } catch (...) {
    transfer.refusal_.emplace(detail::exception_message());
    return CURL_WRITEFUNC_ERROR;
  }
}

// libcurl keeps the headers, but not the reason.
void Transfer::take_head_line(std::string_view line) {
  if ((head_size_ += line.size()) > longest_head)
    throw Error("the response's headers are larger than ", longest_head / 1024, " KB");
  if (!line.starts_with("HTTP/")) return;
  line = line.substr(0, line.find_first_of("\r\n"));
  const std::size_t space = line.find(' ', line.find(' ') + 1);
  reason_ = space == line.npos ? "" : line.substr(space + 1);
}

void Transfer::take_body_piece(std::string_view piece) {
  if (!std::exchange(has_body_, true) && is_gzip()) {
    if (!gunzip_charge_.set(gunzip_overhead)) Waiter::refuse_memory();
    gunzip_ = std::make_unique<Gunzip>();
  }
  if (gunzip_) return gunzip_->add(piece, body_);
  body_.append(piece, "the response's body");
}

// As in Node, a body with a coding that is not a compression stays as it is.
bool Transfer::is_gzip() const {
  curl_header* field = nullptr;
  if (curl_easy_header(easy_.get(), "Content-Encoding", 0, CURLH_HEADER, -1, &field)) return false;
  std::string coding = field->value;
  for (char& c : coding) c = ascii::lower(c);
  if (field->amount == 1 && (coding == "gzip" || coding == "x-gzip")) return true;
  if (field->amount > 1 || coding == "br" || coding == "deflate" || coding == "zstd" ||
      coding.find(',') != coding.npos) {
    throw Error("the response has the coding ", coding, ", but the request has only allowed gzip");
  }
  return false;
}

// libcurl sends a request again if a connection that it has used before closes without an answer.
int Transfer::before_request(void* self, char*, char*, int, int) noexcept {
  Transfer& transfer = *static_cast<Transfer*>(self);
  if (!std::exchange(transfer.was_sent_, true) || transfer.may_be_repeated_)
    return CURL_PREREQFUNC_OK;
  transfer.refusal_.emplace("the server closed the connection without an answer");
  return CURL_PREREQFUNC_ABORT;
}

int Transfer::before_lookup(void*, void*, void* self) noexcept {
  Transfer& transfer = *static_cast<Transfer*>(self);
  transfer.began_lookup_ = !abandoned_lookups.are_too_many();
  if (!transfer.began_lookup_) transfer.refusal_.emplace("too many lookups of names are hanging");
  return !transfer.began_lookup_;
}

std::vector<std::string> Transfer::head() const {
  const std::string failed = "fetch failed: " + address_.origin() + ": ";
  if (code_ == CURLE_OPERATION_TIMEDOUT) {
    const bool is_own = timeout_.count() == this_module.limits.fetch_milliseconds;
    throw Thrown{"TimeoutError",
                 failed + "no whole answer within " + std::to_string(timeout_.count()) +
                     (is_own ? " ms (limits.fetchMilliseconds)"
                             : " ms (limits.totalWaitMilliseconds, and 20 s for a load)")};
  }
  if (code_ != CURLE_OK) {
    const char* const cause = refusal_  ? refusal_->what()
                              : *error_ ? error_
                                        : curl_easy_strerror(code_);
    throw Thrown{"TypeError", failed + characters_for(cause)};
  }
  if (gunzip_ && !gunzip_->is_whole())
    throw Thrown{"TypeError", failed + "the response's gzip is cut off"};

  long status = 0;
  require(curl_easy_getinfo(easy_.get(), CURLINFO_RESPONSE_CODE, &status));
  std::vector<std::string> head{std::to_string(status), characters_for(reason_)};
  for (curl_header* field = nullptr;
       (field = curl_easy_nextheader(easy_.get(), CURLH_HEADER, -1, field));) {
    const bool is_of_packed_body = strcasecmp(field->name, "Content-Encoding") == 0 ||
                                   strcasecmp(field->name, "Content-Length") == 0;
    if (gunzip_ && is_of_packed_body) continue;
    // Some releases give an empty value as a carriage return.
    add_field(head, field->name, ascii::trimmed(field->value, {" ", "\t", "\r"}));
  }
  return head;
}

}  // namespace vmodkit::engine::fetch
