#include "files.vmod.hpp"

#include <sys/stat.h>

#include <algorithm>
#include <cerrno>
#include <system_error>
#include <vmodkit/responder.hpp>

#include "beneath.hpp"

namespace vmod::files {

using namespace vmodkit;

// The file as far as it went when it was opened. If it has become shorter, the fetch fails.
class FileSource : public BodySource {
 public:
  FileSource(Descriptor file, std::size_t size) : file_(std::move(file)), left_(size) {}

  std::size_t read(std::span<char> buffer) override {
    const ssize_t size = ::read(file_.get(), buffer.data(), std::min(buffer.size(), left_));
    if (size < 0) throw std::system_error(errno, std::generic_category(), "cannot read a file");
    left_ -= size;
    return size;
  }

 private:
  Descriptor file_;
  std::size_t left_;
};

// Responder supplies the method backend().
class folder : public Responder {
 public:
  folder(Context& ctx, ObjectName name, String path) : Responder(ctx, name), path_(path.view()) {
    if (!path_.starts_with('/')) ctx.fail("the folder needs an absolute path");
    open_folder(path_);
  }

  void respond(Context& ctx, Exchange& exchange) override {
    const std::string_view method = ctx.get(var::bereq_method).view();
    if (method != "GET" && method != "HEAD") {
      exchange.add_header("Allow", "GET, HEAD");
      return exchange.set_status(405);
    }
    // The folder is opened for each fetch, since a deployment may have replaced it.
    auto [file, name] = open_beneath(open_folder(path_), ctx.get(var::bereq_url).view());
    struct stat facts;
    if (!file || fstat(file.get(), &facts) != 0 || !S_ISREG(facts.st_mode))
      return exchange.set_status(404);

    exchange.add_header("Content-Type", type_of(name));
    exchange.add_header("ETag", '"', facts.st_mtim.tv_sec, '.', facts.st_mtim.tv_nsec, '-',
                        facts.st_size, '"');
    exchange.set_body(std::make_unique<FileSource>(std::move(file), facts.st_size), facts.st_size);
  }

 private:
  static std::string_view type_of(std::string_view name) {
    static constexpr std::pair<std::string_view, std::string_view> types[] = {
        {".html", "text/html"},        {".css", "text/css"},      {".js", "text/javascript"},
        {".json", "application/json"}, {".txt", "text/plain"},    {".png", "image/png"},
        {".jpg", "image/jpeg"},        {".svg", "image/svg+xml"},
    };
    for (const auto& [suffix, type] : types) {
      if (name.ends_with(suffix)) return type;
    }
    return "application/octet-stream";
  }

  const std::string path_;
};

}  // namespace vmod::files
