// The example `cleaner` in C++, as the baseline of its benchmark.
#include <algorithm>
#include <string>
#include <vector>

#include "cleaner.vmod.hpp"

vmodkit::String vmod::cleaner::clean(vmodkit::Context& ctx, vmodkit::String url) {
  const std::string_view text = url.view();
  const std::size_t mark = text.find('?');
  if (mark == text.npos) return url;
  std::vector<std::string_view> kept;
  for (std::size_t at = mark + 1, end; at <= text.size(); at = end + 1) {
    end = std::min(text.find('&', at), text.size());
    const std::string_view parameter = text.substr(at, end - at);
    if (!parameter.empty() && !parameter.starts_with("utm_") && !parameter.starts_with("fbclid=") &&
        !parameter.starts_with("gclid=")) {
      kept.push_back(parameter);
    }
  }
  std::sort(kept.begin(), kept.end());
  std::string query;
  for (std::string_view parameter : kept) query.append(query.empty() ? "?" : "&").append(parameter);
  return ctx.concat(text.substr(0, mark), query);
}
