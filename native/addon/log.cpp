// The log of a running varnishd, a batch at a time. A batch is read only when it is asked for, so
// the shared memory is the only buffer. It crosses as JSON, the fastest way to make many objects.
#include <memory>
#include <string>

#include "addon.hpp"
#include "attachment.hpp"

namespace addon {
namespace {

constexpr std::size_t batch_bytes = 256 * 1024;

// Runs on a thread of libuv's pool.
class Read : public Napi::AsyncWorker {
 public:
  Read(Napi::Env env, std::shared_ptr<Attachment> attachment)
      : AsyncWorker(env), attachment_(std::move(attachment)), result_(env) {}

  Napi::Promise promise() const { return result_.Promise(); }

 private:
  void Execute() override {
    const vmk_log_sink sink{this, add_transaction, add_record, is_full};
    status_ = attachment_->reader.read_log(attachment_->handle, &sink);
    json_ += json_.empty() ? "[]" : "]}]";
  }

  void OnOK() override {
    static constexpr const char* statuses[] = {"more", "idle", "overrun", "restart", "unreadable"};
    attachment_.reset();
    auto batch = Napi::Object::New(Env());
    batch["json"] = json_;
    batch["status"] = statuses[status_];
    result_.Resolve(batch);
  }

  void OnError(const Napi::Error& error) override { result_.Reject(error.Value()); }

  static void add_transaction(void* self, int level, std::int64_t vxid, std::int64_t parent,
                              const char* type, const char* reason) noexcept {
    std::string& json = static_cast<Read*>(self)->json_;
    json.append(json.empty() ? "[" : "]},");
    json.append(R"({"level":)").append(std::to_string(level));
    json.append(R"(,"vxid":)").append(std::to_string(vxid));
    json.append(R"(,"parent":)").append(std::to_string(parent));
    json.append(R"(,"type":")").append(type).append(R"(","reason":")").append(reason);
    json.append(R"(","children":[],"records":[)");
  }

  static void add_record(void* self, const char* tag, const char* text, std::size_t size) noexcept {
    std::string& json = static_cast<Read*>(self)->json_;
    json.append(json.back() == '[' ? "" : ",")
        .append(R"({"tag":")")
        .append(tag)
        .append(R"(","text":")");
    for (char c : std::string_view(text, size)) {
      if (c == '"' || c == '\\' || static_cast<unsigned char>(c) < 0x20) {
        json.append("\\u00").append({"0123456789abcdef"[c >> 4], "0123456789abcdef"[c & 15]});
      } else {
        json += c;
      }
    }
    json += "\"}";
  }

  static bool is_full(void* self) noexcept {
    return static_cast<Read*>(self)->json_.size() >= batch_bytes;
  }

  std::shared_ptr<Attachment> attachment_;
  const Napi::Promise::Deferred result_;
  std::string json_;
  vmk_log_status status_ = VMK_READ_IDLE;
};

class Log : public Napi::ObjectWrap<Log> {
 public:
  // (reader, name, grouping, query, tags, from the start)
  explicit Log(const Napi::CallbackInfo& info)
      : ObjectWrap(info), attachment_(std::make_shared<Attachment>(info[0], info[1])) {
    const std::string grouping = info[2].ToString(), query = info[3].ToString(),
                      tags = info[4].ToString();
    const vmk_log_options options{grouping.c_str(), query.empty() ? nullptr : query.c_str(),
                                  tags.empty() ? nullptr : tags.c_str(), info[5].ToBoolean()};
    if (attachment_->reader.open_log(attachment_->handle, &options)) return;
    const std::string message = attachment_->reader.error(attachment_->handle);
    throw coded_error(info.Env(), message == "unreadable log" ? "unreadable" : "usage", message);
  }

  Napi::Value read(const Napi::CallbackInfo& info) {
    if (attachment_.use_count() != 1)
      throw Napi::Error::New(info.Env(), "the log is closed or busy");
    auto* const work = new Read(info.Env(), attachment_);  // It deletes itself.
    work->Queue();
    return work->promise();
  }

  // A read that is under way keeps the attachment until its end.
  void close(const Napi::CallbackInfo&) { attachment_.reset(); }

 private:
  std::shared_ptr<Attachment> attachment_;
};

}  // namespace

Napi::Function define_log(Napi::Env env) {
  return Log::DefineClass(
      env, "Log",
      {Log::InstanceMethod("read", &Log::read), Log::InstanceMethod("close", &Log::close)});
}

}  // namespace addon
