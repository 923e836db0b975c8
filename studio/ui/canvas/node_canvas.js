export { default } from "node-canvas";
