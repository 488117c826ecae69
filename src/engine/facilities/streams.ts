import "./abort.ts";
import * as streams from "web-streams-polyfill";
import { TextDecoderStream, TextEncoderStream } from "../web/text-streams.ts";
import { publish } from "./publish.ts";

const { ByteLengthQueuingStrategy, CountQueuingStrategy } = streams;
const { ReadableStream, TransformStream, WritableStream } = streams;

publish({ ByteLengthQueuingStrategy, CountQueuingStrategy, TextDecoderStream, TextEncoderStream });
publish({ ReadableStream, TransformStream, WritableStream });
