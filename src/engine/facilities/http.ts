import "./streams.ts";
import { Blob, File } from "../web/http/blob.ts";
import { FormData } from "../web/http/form-data.ts";
import { Headers } from "../web/http/headers.ts";
import { Request } from "../web/http/request.ts";
import { Response } from "../web/http/response.ts";
import { publish } from "./publish.ts";

publish({ Blob, File, FormData, Headers, Request, Response });
