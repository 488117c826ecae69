# What `vmodkit dev` serves.
vcl 4.1;

import {{name}};

backend default none;

sub vcl_recv {
    return (synth(200));
}

sub vcl_synth {
    set resp.body = {{name}}.greet(req.url) + {"
"};
    return (deliver);
}
