// The counters of a running varnishd.
#include <algorithm>
#include <optional>
#include <string>
#include <vector>

#include "addon.hpp"
#include "attachment.hpp"

namespace addon {
namespace {

class Instance : public Napi::ObjectWrap<Instance> {
 public:
  explicit Instance(const Napi::CallbackInfo& info) : ObjectWrap(info) {
    attachment_.emplace(info[0], info[1]);
  }

  // The names cross only when they have changed, since they are most of the cost.
  Napi::Value read(const Napi::CallbackInfo& info) {
    if (!attachment_) throw Napi::Error::New(info.Env(), "this instance is closed");
    values_.clear();
    renamed_ = false;
    attachment_->reader.read_counters(attachment_->handle, add, this);

    auto result = Napi::Object::New(info.Env());
    auto values = Napi::Float64Array::New(info.Env(), values_.size());
    std::copy(values_.begin(), values_.end(), values.Data());
    result["values"] = values;
    if (renamed_ || names_.size() != values_.size()) {
      names_.resize(values_.size());
      auto names = Napi::Array::New(info.Env(), names_.size());
      for (std::uint32_t i = 0; i < names_.size(); ++i) names[i] = names_[i];
      result["names"] = names;
    }
    return result;
  }

  void close(const Napi::CallbackInfo&) { attachment_.reset(); }

 private:
  static void add(void* instance, const char* name, std::uint64_t value) noexcept {
    auto& self = *static_cast<Instance*>(instance);
    const std::size_t index = self.values_.size();
    self.values_.push_back(static_cast<double>(value));
    if (index == self.names_.size()) self.names_.emplace_back();
    if (self.names_[index] == name) return;
    self.names_[index] = name;
    self.renamed_ = true;
  }

  std::optional<Attachment> attachment_;
  std::vector<std::string> names_;
  std::vector<double> values_;
  bool renamed_ = false;
};

}  // namespace

Napi::Function define_instance(Napi::Env env) {
  return Instance::DefineClass(env, "Instance",
                               {Instance::InstanceMethod("read", &Instance::read),
                                Instance::InstanceMethod("close", &Instance::close)});
}

}  // namespace addon
